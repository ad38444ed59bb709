"""Print the requirements of one extra of the installed package."""

import sys
from importlib.metadata import requires

for requirement in requires("milpround") or ():
    package, _, marker = requirement.partition(";")
    if f'extra == "{sys.argv[1]}"' in marker:
        print(package)
