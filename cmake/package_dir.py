"""Prints the folder, relative to a prefix, in which this Python looks for packages."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
searched = [Path(folder) for folder in site.getsitepackages()]
below = [folder.relative_to(prefix) for folder in searched if folder.is_relative_to(prefix / "lib")]
print(below[0] if below else "lib/python{}.{}/site-packages".format(*sys.version_info))
