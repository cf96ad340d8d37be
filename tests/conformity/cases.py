"""The cases of ISO/TR 17534-4 as projects."""

import tomllib
from pathlib import Path

import numpy as np
import shapely

from noisemap.acoustics.bands import OCTAVES, a_weights
from tests import scenes

_DATA = tomllib.loads(Path(__file__).with_name("cases.toml").read_text(encoding="utf-8"))
CASES = _DATA["cases"]
TOLERANCE = 0.1


def _row(feature, wall):
    row = {key: value for key, value in feature.items() if key not in ("wkt", "absorption")}
    if wall:
        absorption = feature.get("absorption", [1.0] * len(OCTAVES))
        row |= {f"absorption_{band}": float(value) for band, value in zip(OCTAVES, absorption, strict=True)}
    return {"geometry": shapely.from_wkt(feature["wkt"]), **row}


def layers_of(case):
    lines = _DATA["breaklines"].get(case.get("terrain"), [])
    return {
        "sources": [scenes.source(*case["source"], power=case["power"])],
        "receivers": [scenes.receiver(*case["receiver"])],
        "terrain": [{"geometry": shapely.from_wkt(f"LINESTRING Z ({line})")} for line in lines],
        **{
            name: [_row(f, name != "ground") for f in case.get(name, [])] for name in ("ground", "buildings", "screens")
        },
    }


def settings_of(case):
    return {
        "z": {"screens": "altitude"},
        "weather": {"temperature": 10, "humidity": 70, "favourable": 0.5},
        "propagation": {
            "max_distance": 2000,
            "tolerance": 0,
            "default_g": case["default_g"],
            "reflection_order": case["reflection_order"],
            "lateral_diffraction": case["lateral"],
        },
    }


def weighted_levels(case, **placement):
    return scenes.spectrum(layers_of(case), **settings_of(case), **placement) + a_weights(OCTAVES)


def path_figures(case):
    """By kind of path, the figures that the cases give, as computed."""
    paths, details = scenes.traced(layers_of(case), **settings_of(case))
    figures = {}
    for kind, detail in zip(paths.kind, details, strict=True):
        terms, found = detail.terms, figures.setdefault(str(kind), {})
        for condition, name in enumerate("hf"):
            if not np.isnan(terms["total"][condition]).any():
                found[name] = case["power"] - terms["total"][condition]
                found[f"boundary_{name}"] = terms["ground"][condition] + terms["diffraction"][condition]
                for term in ("air", "divergence"):
                    found.setdefault(term, terms[term][condition])
    return figures
