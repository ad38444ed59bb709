"""Builds every `.pyx` kernel of the package; all other settings are in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# One copy of Cython's memoryview code serves all kernels, which shortens both the build and the start.
SHARED_UTILITIES = "milpround_cli._cython_shared"
# No -march and no fast math: a wheel must run on other CPUs, and error bounds rely on IEEE arithmetic.
FLAGS = ["/O2"] if os.name == "nt" else ["-O2", "-g0", "-ffp-contract=off"]


def kernel(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in source.parent.glob("*.h")],
        extra_compile_args=FLAGS,
    )


extensions = [kernel(source) for source in sorted(Path("milpround_cli").rglob("*.pyx"))]
extensions.append(Extension(SHARED_UTILITIES, ["milpround_cli/_cython_shared.c"], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        shared_utility_qualified_name=SHARED_UTILITIES,
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count() or 1}},
)
