"""Builds every `.pyx` kernel of the package; all other settings are in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# For `make test-checked`. Cython checks the indices of arrays, and the address sanitizer those of plain pointers.
IS_CHECKED = bool(os.environ.get("MILPROUND_CHECKED"))
# One copy of Cython's memoryview code serves all kernels, which shortens both the build and the start.
SHARED_UTILITIES = "milpround_cli._cython_shared"
CORES = os.cpu_count() or 1

# No -march and no fast math: a wheel must run on other CPUs, and error bounds rely on IEEE arithmetic.
if os.name == "nt":
    FLAGS = ["/O2", "/fp:precise", "/std:c11", "/utf-8"]
elif IS_CHECKED:
    FLAGS = ["-O0", "-g1", "-ffp-contract=off", "-fsanitize=address"]
else:
    FLAGS = ["-O2", "-g0", "-ffp-contract=off"]


def kernel(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in source.parent.glob("*.h")],
        extra_compile_args=FLAGS,
    )


def kernels() -> list[Extension]:
    extensions = [kernel(source) for source in sorted(Path("milpround_cli").rglob("*.pyx"))]
    extensions.append(Extension(SHARED_UTILITIES, ["milpround_cli/_cython_shared.c"], extra_compile_args=FLAGS))
    return cythonize(
        extensions,
        build_dir="build/checked/cython" if IS_CHECKED else "build/cython",
        # Only a forked process can do without importing this file again.
        nthreads=CORES if sys.platform == "linux" and sys.version_info < (3, 14) else 0,
        shared_utility_qualified_name=SHARED_UTILITIES,
        compiler_directives={
            "language_level": 3,
            "boundscheck": IS_CHECKED,
            "wraparound": False,
            "initializedcheck": IS_CHECKED,
            "cdivision": True,
        },
    )


# Metadata and the sdist need no C code.
needs_kernels = not {"dist_info", "egg_info", "sdist"} & set(sys.argv)
setup(ext_modules=kernels() if needs_kernels else [], options={"build_ext": {"parallel": CORES}})
