"""Fuzz the readers of LP, MPS and solution files with libFuzzer, under the address sanitizer.

    python tests/fuzz.py [--seconds S] [FILE...]

It needs Linux, clang with its runtime libraries, Atheris from PyPI, and a checkout whose kernels are built. The
instrumented package, the corpus and any failing input go to build/fuzz. Given such inputs as FILE, it runs only those.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path

from soundness import SAMPLES, check, read

from milpround_cli.formats.text import streams

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "fuzz"
CORPUS = WORK / "corpus"
KINDS = {b"l": "lp", b"m": "mps", b"s": "solution"}
WORDS = (
    *("NAME", "OBJSENSE", "OBJNAME", "ROWS", "LAZYCONS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"),
    *("SOS", "SETS", "INDICATORS", "GENCONS", "PWLNAM", "PWLCON", "'MARKER'", "'INTORG'", "'SOSORG'", "'SOSEND'"),
    *("Subject To", "Lazy Constraints", "User Cuts", "Bounds", "General", "Binary", "Semi-Continuous", "End", "free"),
    *(" SC ", " SI ", " BV ", " FR ", " S1 ", "S2::", "<->", "->", "<-", "<=", ">=", "MAX (", "PWL (", "=obj="),
    *("inf", "1e20", "1e30", "1e-999", "1e999", "1D3", "9" * 25, "0." + "0" * 30 + "1"),
)


def run_case(case: bytes, action: Callable[[str, bytes], object] = check) -> None:
    """The first byte chooses the reader. In upper case, the text arrives in many small blocks of memory."""
    if kind := KINDS.get(case[:1].lower()):
        usual = streams.BLOCK_BYTES
        streams.BLOCK_BYTES = 32 if case[:1].isupper() else usual
        try:
            action(kind, case[1:])
        finally:
            streams.BLOCK_BYTES = usual


def build() -> None:
    """Copy the package, and compile the readers' kernels again with the sanitizer and libFuzzer's counters."""
    package = ROOT / "milpround_cli"
    kernels = [*package.glob("formats/*/*.pyx"), package / "core" / "_sparse.pyx"]
    suffix = sysconfig.get_config_var("EXT_SUFFIX")
    skipped = shutil.ignore_patterns(*(kernel.stem + suffix for kernel in kernels))
    shutil.copytree(package, WORK / package.name, ignore=skipped, dirs_exist_ok=True)
    last_header = max(header.stat().st_mtime for header in package.glob("formats/*/*.pxd"))
    for kernel in kernels:
        source = WORK / kernel.relative_to(ROOT).with_suffix(".c")
        library = source.with_suffix(suffix)
        if library.exists() and library.stat().st_mtime > max(last_header, kernel.stat().st_mtime):
            continue
        cython = [sys.executable, "-m", "cython", "-3", "--shared", "milpround_cli._cython_shared"]
        subprocess.run([*cython, "-X", "wraparound=False,cdivision=True", kernel, "-o", source], cwd=ROOT, check=True)
        clang = [os.environ.get("CC", "clang"), "-O0", "-g1", "-shared", "-fPIC", "-fsanitize=address,fuzzer-no-link"]
        subprocess.run([*clang, "-I", sysconfig.get_path("include"), source, "-o", library], check=True)


def fuzz(seconds: int, files: list[str]) -> None:
    """Only the kernels give coverage, and only reading is run: anything more makes a case many times slower."""
    import atheris

    assert Path(streams.__file__).is_relative_to(WORK)
    CORPUS.mkdir(exist_ok=True)
    for letter, kind in KINDS.items():
        for place, sample in enumerate(SAMPLES[kind]):
            case = (letter if place % 4 else letter.upper()) + sample.read_bytes()
            (CORPUS / f"{kind}-{place}").write_bytes(case)
            run_case(case, read)  # libFuzzer counts only in kernels that are loaded before it starts
    dictionary = WORK / "words"
    dictionary.write_text("".join(f'"{word}"\n' for word in WORDS))
    flags = [f"-max_total_time={seconds}", f"-dict={dictionary}", f"-artifact_prefix={WORK}/", "-print_final_stats=1"]
    arguments = [sys.argv[0], *flags, "-timeout=60", "-max_len=4096", *(files or [str(CORPUS)])]
    atheris.Setup(arguments, lambda case: run_case(case, read))
    atheris.Fuzz()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", metavar="FILE")
    parser.add_argument("--seconds", type=int, default=240)
    arguments = parser.parse_args()
    if "asan_with_fuzzer" in os.environ.get("LD_PRELOAD", ""):
        return fuzz(arguments.seconds, arguments.files)
    import atheris

    build()
    # The sanitizer must be loaded before Python, and sees a small object's end only if it comes from malloc.
    environment = {
        "LD_PRELOAD": str(Path(atheris.path(), "asan_with_fuzzer.so")),
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0:quarantine_size_mb=4",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.pathsep.join([str(WORK), *sys.path]),
    }
    if code := subprocess.run([sys.executable, *sys.argv], env=os.environ | environment).returncode:
        sys.exit(code)
    for path in map(Path, arguments.files) if arguments.files else sorted(CORPUS.iterdir()):
        try:
            run_case(path.read_bytes())
        except Exception as error:
            raise AssertionError(f"{path} reads as something unsound") from error


if __name__ == "__main__":
    main()
