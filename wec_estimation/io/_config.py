"""Where the files that ship with the package are: presets, benches and message definitions."""

import functools
import os
from pathlib import Path

from wec_estimation._errors import InputError


@functools.cache
def share_folder() -> Path:
    """Return the folder that holds `package.xml`, `config/` and `msg/`."""
    # Links are not followed: `colcon build --symlink-install` makes this file one.
    package = Path(os.path.abspath(__file__)).parents[1]
    wheel, checkout = package / "_share", package.parent
    colcon = (prefix / "share" / "wec_estimation" for prefix in package.parents)
    for folder in (wheel, checkout, *colcon):
        if (folder / "package.xml").is_file():
            return folder
    raise InputError("the package's data files are missing", "install it again", file=package)


def config_folder() -> Path:
    """Return the `config/` folder of a checkout, a wheel or a colcon install."""
    return share_folder() / "config"
