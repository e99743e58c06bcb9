"""The two build steps that pyproject.toml cannot state: the cffi extensions and the C data."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

DATA_FOLDERS = ("native", "omnetpp", "ns3")
EXTENSIONS = sorted(header.parent.name for header in Path("native").glob("*/api.h"))


class BuildWithSources(build_py):
    """Ship the C and C++ sources inside the package, for `export` and `build`."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        for folder in DATA_FOLDERS:
            target = Path(self.build_lib, "bridge", "data", folder)
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(folder, target, ignore=shutil.ignore_patterns("__pycache__", "*.py"))


setup(
    cffi_modules=[f"native/extensions.py:{name}" for name in EXTENSIONS],
    cmdclass={"build_py": BuildWithSources},
)
