"""Finds the packages and the compiled modules. All else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

NATIVE = Path("cspdsl/model/native")  # has platform.h
# Without contraction, a choice that is made from floats is the same on every processor.
GCC = ["-O2", "-g0", "-fno-strict-aliasing", "-ffp-contract=off"]
FLAGS = ["/O2", "/fp:precise"] if "MSC" in sys.version else GCC
# Each of these makes the C shorter, and so the build quicker.
DIRECTIVES = {"binding": False, "auto_pickle": False}
MACROS = [("CYTHON_CLINE_IN_TRACEBACK", "0")]


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[NATIVE.as_posix()],
        depends=[path.as_posix() for path in NATIVE.glob("*.h")],
        define_macros=MACROS,
        extra_compile_args=FLAGS,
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
