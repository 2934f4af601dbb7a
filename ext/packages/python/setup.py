"""Builds the library with the project's own Makefile, and puts it in the package.

dist.sh instead gives a folder with a finished library in BLOOM_PREBUILT, and its platform in BLOOM_TAG.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

# In the source package, this file is at the top.
ROOT = next(folder for folder in Path(__file__).resolve().parents if (folder / "ext/bloom.h").exists())


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        if "BLOOM_PREBUILT" not in os.environ:
            subprocess.run(["make", "-s", "BUILD=build", "all", "build/NOTICE"], cwd=ROOT, check=True)
        built = ROOT / os.environ.get("BLOOM_PREBUILT", "build")
        for file in [built / "NOTICE", *built.glob("bloom.*")]:
            shutil.copy(file, Path(self.build_lib, "sqlite_bloom"))


class BinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """The library is for one platform, but knows nothing of Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", os.environ.get("BLOOM_TAG") or super().get_tag()[2]


setup(
    version=re.findall(r'SQLITE_BLOOM_VERSION "(.*)"', (ROOT / "ext/bloom.h").read_text())[0],
    distclass=BinaryDistribution,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
)
