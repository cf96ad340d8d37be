"""A project's settings in the form that the receiver loop reads."""

from typing import NamedTuple

import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.attenuation.air import air_absorption, nmpb_air_absorption
from noisemap.engine.loop.limits import SURROUNDINGS, Limits
from noisemap.scene.emitters import EmitterTable
from noisemap.scene.model import Emitters
from noisemap.settings.project import Project

_FINENESS = {"draft": 0.3, "standard": 1.0, "fine": 6.0}
_DIRECT_ONLY = 0.8  # with no reflections, the direct paths may have all of the error


class Rules(NamedTuple):
    """All that decides a level, besides the scene and the receiver."""

    method: str
    air: np.ndarray
    """α by band, dB/km."""
    roses: np.ndarray
    """(periods, sectors): the share of favourable conditions. A period uses its first `sectors[period]`."""
    sectors: np.ndarray
    default_g: float
    limits: Limits
    emitters: Emitters


def make_rules(project: Project, emitters: Emitters | None = None) -> Rules:
    """The rules of a project."""
    weather, propagation, bands = project.weather, project.propagation, METHOD_BANDS[project.method]
    if project.method == "cnossos":
        air = air_absorption(bands, weather.temperature, weather.humidity, weather.pressure)
    else:
        air = nmpb_air_absorption(bands)
    roses = weather.roses()
    sectors = np.array([len(rose) for rose in roses], dtype=np.int64)
    limits = Limits(
        reach=float(propagation.longest_path),
        detour=np.inf if propagation.max_distance else SURROUNDINGS,
        order=propagation.reflection_order,
        lateral=propagation.lateral_diffraction,
        allowance=10 ** (propagation.tolerance / 10) - 1,
        spacing=float(propagation.source_spacing or 0),
        fineness=_FINENESS[propagation.accuracy] * (1.0 if propagation.reflection_order else _DIRECT_ONLY),
    )
    padded = np.array([rose + [0.0] * (sectors.max() - len(rose)) for rose in roses], dtype=float)
    emitters = emitters or EmitterTable(len(bands)).arrays()
    return Rules(project.method, air, padded, sectors, float(propagation.default_g), limits, emitters)
