"""A wheel of the running noisemap, made from its own files: an installed package has no build tools."""

import base64
import hashlib
import io
import tomllib
import zipfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from noisemap._version import __version__

PACKAGE = Path(__file__).resolve().parents[2]
PLUGIN = "noisemap_qgis"
WHEEL = f"noisemap-{__version__}-py3-none-any.whl"
_CHECKOUT = PACKAGE.parent if (PACKAGE.parent / "qgis_plugin").is_dir() else None


class Needs(NamedTuple):
    """What noisemap requires, without its extras."""

    python: str
    libraries: list[str]


def needs() -> Needs:
    """From the checkout's pyproject.toml, or else from the installed package's metadata."""
    if _CHECKOUT:
        project = tomllib.loads((_CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        return Needs(project["requires-python"], project["dependencies"])
    own = next(iter(metadata.distributions(name="noisemap", path=[str(PACKAGE.parent)])))
    return Needs(own.metadata["Requires-Python"], [line for line in own.requires or [] if "extra ==" not in line])


def _files(folder: Path, name: str) -> dict[str, bytes]:
    paths = {file.relative_to(folder): file for file in folder.rglob("*") if file.is_file()}
    return {
        f"{name}/{path.as_posix()}": file.read_bytes()
        for path, file in paths.items()
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    }


def plugin_files() -> dict[str, bytes]:
    """The plugin's code and licence, by their names in an archive."""
    if _CHECKOUT:
        return _files(_CHECKOUT / "qgis_plugin", PLUGIN) | {f"{PLUGIN}/LICENSE": (_CHECKOUT / "LICENSE").read_bytes()}
    return _files(PACKAGE.parent / PLUGIN, PLUGIN)


def zipped(files: Mapping[str, bytes]) -> bytes:
    """An archive that depends on nothing but the names and contents."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr, entry.create_system = 0o100644 << 16, 3
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _record(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(data)}"


def build_wheel() -> bytes:
    """The wheel, which carries the plugin as the built one does."""
    required, info = needs(), f"noisemap-{__version__}.dist-info"
    facts = ["Metadata-Version: 2.1", "Name: noisemap", f"Version: {__version__}", "License: MIT"]
    facts += [f"Requires-Python: {required.python}", *(f"Requires-Dist: {line}" for line in required.libraries)]
    texts = {
        "METADATA": facts,
        "WHEEL": ["Wheel-Version: 1.0", "Generator: noisemap", "Root-Is-Purelib: true", "Tag: py3-none-any"],
    }
    files = _files(PACKAGE, "noisemap") | plugin_files()
    files |= {f"{info}/{name}": "\n".join([*lines, ""]).encode() for name, lines in texts.items()}
    record = [*(_record(name, data) for name, data in sorted(files.items())), f"{info}/RECORD,,", ""]
    return zipped(files | {f"{info}/RECORD": "\n".join(record).encode()})
