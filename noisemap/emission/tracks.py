"""The sound power of a tracks layer, in the bands of a propagation method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.acoustics.bands import carry
from noisemap.acoustics.levels import PERIODS, to_energy
from noisemap.emission import rail

_OF_VEHICLE = ("brake", "contact", "wheel_mm", "axles", "freight", "traction", "aero")
_OF_TRACK = ("rail", "track", "joints_per_m", "impact", "squeal", "tram")
_AT_ONCE = 5000  # rows of vehicles, to bound the memory


class Traffic(NamedTuple):
    """What runs on some tracks."""

    vehicles: pd.DataFrame
    """A row for each kind of vehicle in each train on each track, whose row is `track_row`.

    The keywords of `rail.vehicle_power`; `flat`, an open flat wagon; `speed`; `{period}`, vehicles an hour; and
    `idle_{period}`, the mean number of them that idle on each metre.
    """
    tables: rail.Tables


def _power(tracks: pd.DataFrame, vehicles: pd.DataFrame, tables: rail.Tables) -> np.ndarray:
    """pW per metre (vehicles, parts, periods, thirds)."""
    own, speed = tracks.iloc[vehicles["track_row"]], vehicles["speed"].where(vehicles["speed"] > 0, 1.0).to_numpy()
    given = {name: vehicles[name].to_numpy() for name in _OF_VEHICLE} | {n: own[n].to_numpy() for n in _OF_TRACK}
    running = rail.line_power(1, speed, **given, bridge=own["bridge_noise"].to_numpy(), tables=tables)
    idling = rail.idling_power(given["traction"], 1, 1, tables)
    runs, idles = (
        vehicles[[name + period for period in PERIODS]].to_numpy()[:, None, :, None] for name in ("", "idle_")
    )
    return to_energy(running)[:, :, None] * runs + to_energy(idling)[:, :, None] * idles


def track_power(tracks: pd.DataFrame, traffic: Traffic, bands: Sequence[float]) -> np.ndarray:
    """Unweighted pW per metre (tracks, parts, 2, periods, bands): of vehicles with sides, and of flat wagons."""
    power = np.zeros((len(tracks), len(rail.PARTS), 2, len(PERIODS), len(bands)))
    for first in range(0, len(traffic.vehicles), _AT_ONCE):
        some = traffic.vehicles[first : first + _AT_ONCE]
        each = carry(_power(tracks, some, traffic.tables), rail.BANDS, bands)
        np.add.at(power.swapaxes(1, 2), (some["track_row"].to_numpy(), some["flat"].to_numpy(dtype=int)), each)
    return power
