"""Finds the packages and the compiled modules. All else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

NATIVE = Path("cspdsl/model/native")  # has platform.h
# Without contraction, a choice that is made from floats is the same on every processor.
GCC = ["-g0", "-fno-strict-aliasing", "-ffp-contract=off"]
UNROLLED = {"_kernel", "_graph", "_search", "_arrays"}  # their loops are worth the longer build
# Each of these makes the C shorter, and so the build quicker.
DIRECTIVES = {"binding": False, "auto_pickle": False}
MACROS = [("CYTHON_CLINE_IN_TRACEBACK", "0")]


def flags(source: Path) -> list[str]:
    if "MSC" in sys.version:
        return ["/O2", "/fp:precise"]
    return ["-O3" if source.stem in UNROLLED else "-O2", *GCC]


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[NATIVE.as_posix()],
        depends=[path.as_posix() for path in NATIVE.glob("*.h")],
        define_macros=MACROS,
        extra_compile_args=flags(source),
    )


def size(source: Path) -> int:
    return sum(path.stat().st_size for path in (source, *source.parent.rglob("*.pxi")))


if __name__ == "__main__":  # Cython's workers import this file
    sources = sorted(sorted(Path("cspdsl").rglob("*.pyx")), key=size, reverse=True)
    setup(
        packages=[*find_packages(include=["cspdsl*"]), "cspdsl.grammars", "cspdsl.schemas"],
        ext_modules=cythonize(
            list(map(extension, sources)),
            nthreads=os.cpu_count() or 1,
            compiler_directives=DIRECTIVES,
            quiet=True,
        ),
        options={"build_ext": {"parallel": True}},
    )
