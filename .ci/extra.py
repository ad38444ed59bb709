"""Print the requirements of one extra of the installed package."""

import sys
from importlib.metadata import requires

extra = f'extra == "{sys.argv[1]}"'
for requirement in requires("milpround") or ():
    if extra in requirement:
        # Any other condition stays for pip to judge.
        print(requirement.replace(f" and {extra}", "").replace(f"; {extra}", ""))
