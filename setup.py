"""Finds the packages and the compiled modules. All else is in pyproject.toml."""

import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup

NATIVE = Path("cspdsl/model/native")  # has platform.h
SHARED = [*NATIVE.glob("*.h"), *NATIVE.glob("*.pxi"), *Path("cspdsl").rglob("*.pxd")]
FLAGS = ["/O2"] if "MSC" in sys.version else ["-O3", "-g0", "-fno-strict-aliasing"]


def extension(source: Path) -> Extension:
    # Naming what it may include makes an edit to one of those files trigger a rebuild.
    included = [*source.parent.rglob("*.pxi"), *SHARED]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[NATIVE.as_posix()],
        depends=sorted({path.as_posix() for path in included}),
        extra_compile_args=FLAGS,
    )


setup(
    packages=[*find_packages(include=["cspdsl*"]), "cspdsl.grammars", "cspdsl.schemas"],
    ext_modules=[extension(source) for source in sorted(Path("cspdsl").rglob("*.pyx"))],
    options={"build_ext": {"parallel": True}},
)
