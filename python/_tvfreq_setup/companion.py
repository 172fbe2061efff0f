"""Runs in GRC's interpreter, which knows GRC's folders but may know nothing of this package."""

import os
import site
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped]
from gnuradio import gr
from gnuradio.grc.core.Config import Config

_IMPORT = "from gnuradio import tvfreq"
_FOLDER = Path(Config.hier_block_lib_dir) / "tvfreq"


def register(descriptions: str) -> dict[str, Any]:
    """Copies the YAML. Where this interpreter would miss the blocks, it gains the way to them."""
    packages = Path(descriptions).parent.parent
    detour = ""
    if not _would_import_from(packages):
        # Appended, so that GNU Radio's own numpy stays the one in use.
        detour = (
            f"import sys, gnuradio; sys.path.append({str(packages)!r}); "
            f"gnuradio.__path__.append({str(packages / 'gnuradio')!r})\n"
        )
    exec(detour + _IMPORT, {})
    unregister(descriptions)
    _FOLDER.mkdir(parents=True, exist_ok=True)
    for file in Path(descriptions).glob("*.yml"):
        description = _load(file)
        if "templates" in description:
            templates = description["templates"]
            templates["imports"] = detour + templates["imports"]
        (_FOLDER / file.name).write_text(yaml.safe_dump(description, sort_keys=False))
    return {"folder": str(_FOLDER), "detour": bool(detour)}


def unregister(descriptions: str) -> dict[str, Any]:
    """Removes our YAML, and leaves anything else that the user keeps in the folder."""
    files = list(_FOLDER.glob("tvfreq*.yml"))
    for file in files:
        file.unlink()
    if _FOLDER.is_dir() and not any(_FOLDER.iterdir()):
        _FOLDER.rmdir()
    return {"folder": str(_FOLDER), "removed": len(files)}


def survey(descriptions: str) -> dict[str, Any]:
    """Which blocks GRC lacks or has in another version, where it has them, and their imports."""
    ours = {file.name: _load(file) for file in Path(descriptions).glob("*.block.yml")}
    # As in GRC, the last one found counts.
    found = {
        name: Path(folder, name)
        for path in Config(gr.version(), prefs=gr.prefs()).block_paths
        for folder, _, names in os.walk(path)
        for name in names
        if name in ours
    }
    outdated, imports = [], set()
    for name, file in found.items():
        description = _load(file)
        imports.add(description["templates"].pop("imports"))
        del ours[name]["templates"]["imports"]
        if description != ours[name]:
            outdated.append(name)
    return {
        "expected": len(ours),
        "missing": sorted(ours.keys() - found.keys()),
        "outdated": sorted(outdated),
        "folders": sorted({str(file.parent) for file in found.values()}),
        "imports": "\n".join(sorted(imports)),
    }


def _load(file: Path) -> dict[str, Any]:
    return yaml.safe_load(file.read_text(encoding="utf-8"))


def _would_import_from(packages: Path) -> bool:
    """PYTHONPATH does not count: GRC started from a desktop menu will not have it."""
    searched = [*site.getsitepackages(), site.getusersitepackages()]
    return packages.resolve() in {Path(folder).resolve() for folder in searched}
