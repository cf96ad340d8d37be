"""The zip of the QGIS plugin: its code, a wheel of this engine, and what the plugin must know of the engine."""

import configparser
import hashlib
import io
import json
import os
import re
import sys
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

from noisemap._version import __version__
from noisemap.emission.lookup import coefficients
from noisemap.errors import InputError
from noisemap.files.find import RASTER_SUFFIXES
from noisemap.files.whole import drafting
from noisemap.inputs.osm.writer import CREDIT
from noisemap.outputs.qgis.wheel import PACKAGE, PLUGIN, WHEEL, build_wheel, needs, plugin_files, zipped
from noisemap.settings.barrier import BarrierOptions
from noisemap.settings.overrides import flat_settings
from noisemap.settings.project import Project, settings_of
from noisemap.settings.propagation import Propagation

# The plugin repository asks for both. The domain is one reserved for examples.
_NO_REPOSITORY, _NO_EMAIL = "https://noisemap.example/", "maintainers@noisemap.example"


def _libraries() -> list[str]:
    return [re.split(r"[^\w.-]", line)[0] for line in needs().libraries]


def _metadata(repository: str, email: str) -> str:
    parser, text = configparser.ConfigParser(interpolation=None), io.StringIO()
    parser.optionxform = str  # type: ignore[assignment, method-assign]
    general = {
        "name": "noisemap",
        "description": "Noise maps of roads, railways and industry: CNOSSOS-EU, NMPB-2008 and NMPB-96",
        "about": "From layers to Lden and Lnight maps, facade levels and exposure tables. The engine runs outside "
        f"QGIS, in Python {needs().python}. If you agree, the plugin sets it up, and for that downloads from PyPI: "
        f"{', '.join(_libraries())}. The code is under the MIT licence; with QGIS it is used under the GPL.",
        "version": __version__,
        "qgisMinimumVersion": "3.22",
        "qgisMaximumVersion": "4.99",
        "author": "The noisemap developers",
        "email": email,
        "homepage": repository,
        "repository": repository,
        "tracker": f"{repository.rstrip('/')}/issues",
        "hasProcessingProvider": "yes",
        "icon": "icon.svg",
        "tags": "noise, acoustics, cnossos, traffic, environment, processing",
    }
    parser["general"] = {key: value.replace("%", "%%") for key, value in general.items()}  # QGIS interpolates
    parser.write(text, space_around_delimiters=False)
    return text.getvalue()


def _writer() -> dict[str, Any]:
    """This Python, and where it found its packages."""
    added = [os.path.abspath(folder) for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
    return {"python": sys.executable, "path": list(dict.fromkeys([str(PACKAGE.parent), *added]))}


def _bundle(wheel: bytes, portable: bool) -> dict[str, Any]:
    surfaces = coefficients("cnossos")["surface"]["2021"]
    return {
        "version": __version__,
        "wheel": WHEEL,
        "digest": hashlib.sha256(wheel).hexdigest()[:8],
        "writer": None if portable else _writer(),
        "least_python": [int(part) for part in re.findall(r"\d+", needs().python)[:2]],
        "libraries": _libraries(),
        "defaults": {
            key: value for key, value in flat_settings(settings_of(Project())[0]).items() if value is not None
        },
        "choices": {
            "method": get_args(Project.model_fields["method"].annotation),
            "propagation.accuracy": get_args(Propagation.model_fields["accuracy"].annotation),
        },
        "lists": {
            "surface": {code: f"{code}: {surface['name']}" for code, surface in surfaces.items()},
            "track": {code: code for code in coefficients("rail")["track"]},
            "train": {code: code for code in coefficients("trains")},
        },
        "barrier": asdict(BarrierOptions()),
        "raster_suffixes": RASTER_SUFFIXES,
        "osm_credit": CREDIT,
    }


def _is_plugin(path: Path) -> bool:
    return zipfile.is_zipfile(path) and zipfile.Path(path, f"{PLUGIN}/bundle.json").exists()


def write_plugin(out: Path, portable: bool = False, repository: str | None = None, email: str | None = None) -> None:
    """Write the zip. It replaces only an earlier one. A `portable` one names no path of this machine."""
    if out.suffix.lower() != ".zip" or (os.path.lexists(out) and not _is_plugin(out)):
        raise InputError(f"{out} must be a new file that ends in .zip, or an earlier plugin. Choose another --out.")
    wheel = build_wheel()
    made = {
        WHEEL: wheel,
        "bundle.json": json.dumps(_bundle(wheel, portable), indent=1).encode(),
        "metadata.txt": _metadata(repository or _NO_REPOSITORY, email or _NO_EMAIL).encode(),
    }
    with drafting(out.parent) as draft:
        (draft / out.name).write_bytes(zipped(plugin_files() | {f"{PLUGIN}/{name}": own for name, own in made.items()}))
