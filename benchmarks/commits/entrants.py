"""A commit with its cores and flags, built in a folder of its own."""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.processes import MILPROUND
from benchmarks.scoreboard.race import Result, race_ours

_REPOSITORY = Path(__file__).parents[2]


@dataclass(frozen=True)
class Entrant:
    checkout: Path
    cores: int
    ranks: int
    seconds: float
    flags: tuple[str, ...]

    @classmethod
    def of(cls, text: str, seconds: float, builds: Path) -> "Entrant":
        parser = argparse.ArgumentParser(prog="an entrant", allow_abbrev=False)
        parser.add_argument("commit")
        parser.add_argument("--cores", type=int, default=1)
        parser.add_argument("--ranks", type=int, default=0)
        parser.add_argument("--seconds", type=float, default=seconds)
        own, flags = parser.parse_known_args(shlex.split(text))
        if not 1 <= own.cores <= len(os.sched_getaffinity(0)):
            parser.error(f"there are not {own.cores} cores")
        return cls(_built(own.commit, builds), own.cores, own.ranks, own.seconds, tuple(flags))

    @property
    def key(self) -> str:
        """Names the folder of its results."""
        words = (self.checkout.name, f"{self.seconds:g}s", f"{self.cores}cores", f"{self.ranks}ranks", *self.flags)
        return re.sub(r"[^\w.]+", "-", "-".join(words))

    def race(self, model: Path, last_core: int) -> Result:
        cores = sorted(os.sched_getaffinity(0), key=lambda core: (core > last_core, -core))[: self.cores]
        mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
        launcher = (mpiexec, "-n", self.ranks) if self.ranks else ()
        flags = (*self.flags, "--engine", "mpi") if self.ranks else self.flags
        # Python looks in the working folder before it looks for an installed package.
        program = ("env", "--chdir", self.checkout, *launcher, *MILPROUND)
        return race_ours(program, flags, model, self.seconds, cores)


def _built(commit: str, builds: Path) -> Path:
    found = subprocess.run(
        ["git", "rev-parse", "--short", f"{commit}^{{commit}}"], cwd=_REPOSITORY, capture_output=True, text=True
    )
    if found.returncode:
        raise SystemExit(f"there is no commit {commit}")
    checkout = builds.resolve() / found.stdout.strip()
    if not (mark := checkout / "built").exists():
        print(f"building {checkout.name}", file=sys.stderr)
        checkout.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", checkout.name], cwd=_REPOSITORY, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=checkout, check=True)
        for words in (("setup.py", "--quiet", "build_ext", "--inplace"), ("-m", "compileall", "-q", "milpround_cli")):
            subprocess.run([sys.executable, *words], cwd=checkout, stdout=subprocess.DEVNULL, check=True)
        mark.touch()
    return checkout
