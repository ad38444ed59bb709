"""python -m benchmarks.applications.generators FOLDER [NAME...] [--size N] [--seed N]"""

import argparse
from pathlib import Path

from benchmarks.applications.generators import FORMULATIONS, generate


def main() -> None:
    parser = argparse.ArgumentParser(description="Write seeded models of everyday problems.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all by default: {', '.join(FORMULATIONS)}")
    parser.add_argument("--size", type=int, help="by default, one that no general solver finishes in seconds")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(FORMULATIONS):
        parser.error(f"no such formulation: {', '.join(sorted(unknown))}")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or FORMULATIONS:
        print(generate(name, arguments.size or FORMULATIONS[name].usual, arguments.seed, arguments.folder))


if __name__ == "__main__":
    main()
