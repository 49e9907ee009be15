"""Adds to a wheel what a colcon install keeps under `share/`. The rest is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithShare(build_py):
    def run(self):
        if self.editable_mode:
            return
        package = Path(self.build_lib, "wec_estimation")
        shutil.rmtree(package, ignore_errors=True)  # or files deleted since the last build stay
        super().run()
        ignore = shutil.ignore_patterns("__pycache__")
        for folder in ("config", "launch", "msg"):
            shutil.copytree(folder, package / "_share" / folder, ignore=ignore)
        for file in ("CMakeLists.txt", "package.xml"):
            shutil.copy(file, package / "_share")


setup(cmdclass={"build_py": BuildWithShare})
