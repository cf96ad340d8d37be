"""What a run says about itself: in run.json, in its map files, and on the screen."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

import numpy as np

from noisemap._version import __version__
from noisemap.emission.models import MODELS
from noisemap.inputs.crs import crs_name
from noisemap.inputs.model import Inputs
from noisemap.outputs.legends import NAMES
from noisemap.result import Result
from noisemap.settings.project import settings_of

METHODS = {"cnossos": "CNOSSOS-EU", "nmpb2008": "NMPB-2008", "nmpb96": "NMPB-96"}
_ASSUMED = {
    "roads": "Traffic is assumed from road class, not counted.",
    "tracks": "Trains are assumed from the kind of line, not counted.",
}


def assumed(inputs: Inputs) -> str:
    """What of the traffic is a guess, in words. Empty if nothing is."""
    return " ".join(
        _ASSUMED[name] for name, own in inputs.emitting.items() if name in _ASSUMED and own["assumed"].any()
    )


def method_line(result: Result) -> str:
    """The method and the program, in words."""
    project = result.project
    emission = f", emission by {MODELS[project.emission_model].title}" * (project.emission_model != project.method)
    return f"{METHODS[project.method]}{emission}, noisemap {__version__}"


def byline(result: Result) -> list[str]:
    """What a page says of its origin: the method, the date, the system and the credit."""
    made = datetime.now(UTC).date().isoformat()
    return [method_line(result), made, crs_name(result.inputs.crs), result.project.credit or ""]


def file_tags(result: Result) -> dict[str, str]:
    """The metadata of every map file."""
    project = result.project
    tags = {"method": project.method, "emission": project.emission_model, "noisemap_version": __version__}
    tags |= {"band_edges": project.exposure.band_edges, "credit": project.credit or ""}
    return {name: text for name, text in (tags | {"traffic": assumed(result.inputs)}).items() if text}


def run_record(result: Result) -> dict[str, Any]:
    """The contents of run.json."""
    settings, defaults = settings_of(result.project)
    return {
        "made": datetime.now(UTC).isoformat(timespec="seconds"),
        "crs": crs_name(result.inputs.crs),
        "channels": result.inputs.channels if result.inputs.has_kinds else (),
        "scenario": result.scenario,
        "settings": settings,
        "defaults_used": defaults,
        "checksums": result.inputs.checksums,
        "notes": [asdict(note) for note in result.notes],
        "counts": result.counts,
        "timings": result.timings,
    }


def flat_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings of a record by dotted key, without those that have no value."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        inner = {f"{name}.{key}": own for key, own in value.items()} if isinstance(value, dict) else {name: value}
        flat |= {key: own for key, own in inner.items() if own is not None}
    return flat


def level_ranges(result: Result) -> list[str]:
    """A line for each kind of receiver: how many, and their range of levels."""
    kinds = {
        "grid": {key: result.grid.rasters[key].values() for key in ("lden", "lnight")} if result.grid else None,
        "facades": result.facades,
        "receivers": result.receivers,
    }
    lines = []
    for name, levels in kinds.items():
        if levels is not None:
            known = {NAMES[key]: np.asarray(levels[key])[~np.isnan(levels[key])] for key in ("lden", "lnight")}
            spans = [f"{key} {own.min():.1f} to {own.max():.1f} dB" for key, own in known.items() if len(own)]
            count = len(known["Lden"])
            lines.append(", ".join([f"{name}: {count:,} point{'s' * (count != 1)} with a level", *spans]))
    return lines
