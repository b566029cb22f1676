"""Prints the folder, relative to the prefix given, in which this Python looks for packages."""

import site
import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(folder) for folder in site.getsitepackages()]
usual = Path(sysconfig.get_path("platlib", "posix_prefix", {"platbase": str(prefix)}))
folder = next((folder for folder in searched if folder.parents[2] == prefix), usual)
print(folder.relative_to(prefix), end="")
