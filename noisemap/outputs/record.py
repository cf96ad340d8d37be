"""What a run says about itself: in run.json, in its map files, and on the screen."""

from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from noisemap.acoustics.levels import NAMES
from noisemap.assessment.comparison import Comparison
from noisemap.assessment.outcome import Outcome
from noisemap.assessment.scenarios import ScenarioChange
from noisemap.emission.models import MODELS
from noisemap.inputs.crs import crs_name
from noisemap.inputs.model import Inputs
from noisemap.outputs.town import Town, town_of
from noisemap.settings.project import settings_of
from noisemap.settings.scenarios import BASE

SCENARIOS = "scenarios"
"""The folder, among a run's results, that holds one for each scenario."""
BASED_ON = "based_on"
"""The folder, in a scenario's, for its change from the scenario that it is based on."""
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


def method_line(result: Outcome) -> str:
    """The method and the program, in words."""
    project = result.project
    emission = f", emission by {MODELS[project.emission_model].title}" * (project.emission_model != project.method)
    return f"{METHODS[project.method]}{emission}, noisemap {result.version}"


def byline(result: Outcome) -> list[str]:
    """What a page says of its origin: the method, the date, the system and the credit."""
    made = datetime.now(UTC).date().isoformat()
    return [method_line(result), made, crs_name(result.inputs.crs), result.project.credit or ""]


def file_tags(result: Outcome) -> dict[str, str]:
    """The metadata of every map file."""
    project = result.project
    tags = {"method": project.method, "emission": project.emission_model, "noisemap_version": result.version}
    tags |= {"band_edges": project.exposure.band_edges, "credit": project.credit or ""}
    return {name: text for name, text in (tags | {"traffic": assumed(result.inputs)}).items() if text}


def run_record(result: Outcome) -> dict[str, Any]:
    """The contents of run.json."""
    settings, defaults = settings_of(result.project)
    return {
        "rules": result.rules,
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


def level_ranges(result: Outcome) -> list[str]:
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


def _span(name: str, change: np.ndarray) -> str:
    known = change[~np.isnan(change)]
    if not len(known):
        return f"{name}: no point has a level in both runs"
    return (
        f"{name}: Lden changes by {known.min():+z.1f} to {known.max():+z.1f} dB, "
        f"median {np.median(known):+z.1f}, at {len(known):,} point{'' if len(known) == 1 else 's'}"
    )


def spans(comparison: Comparison) -> list[str]:
    """A line for each kind of receiver: how far its Lden changes."""
    return [_span(name, change) for name, change in comparison.changes("lden").items()]


def change_folder(change: ScenarioChange) -> Path:
    """Where, within the results of the base, the files of a scenario's change are."""
    return Path(SCENARIOS, change.name, "" if change.against == BASE else BASED_ON)


def sheet_town(result: Outcome) -> Town:
    """The layers under a result's maps. Its roads and tracks have their power, by which the loudest are named."""
    ways = {"roads": result.roads, "tracks": result.tracks}
    return town_of(result.inputs) | {name: layer for name, layer in ways.items() if layer is not None}
