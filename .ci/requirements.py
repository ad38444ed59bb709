"""Print what it takes to build, run and test the package: as declared ("newest"), or each at its "least" version."""

import sys
from pathlib import Path

import tomli
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

EXTRAS = ("plot", "blocks", "mpi", "test")

settings = tomli.loads(Path("pyproject.toml").read_text("utf-8"))
project = settings["project"]
extras = (line for extra in EXTRAS for line in project["optional-dependencies"][extra])
for line in sorted({*settings["build-system"]["requires"], *project["dependencies"], *extras}):
    requirement = Requirement(line)
    if sys.argv[1] == "least":
        least = [part.version for part in requirement.specifier if part.operator == ">="]
        if not least:
            sys.exit(f"pyproject.toml gives no least version of {requirement.name}")
        requirement.specifier &= SpecifierSet(f"=={least[0]}")
    print(requirement)
