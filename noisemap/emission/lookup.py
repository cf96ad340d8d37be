"""What the source models share: their coefficient files, and look-ups over arrays."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.errors import InputError

REFERENCE_SPEED = 70.0  # km/h


@cache
def coefficients(model: str) -> dict[str, Any]:
    """The tables in the model's TOML file."""
    return tomllib.loads(files(__package__).joinpath(f"{model}.toml").read_text(encoding="utf-8"))


def entry(table: Mapping[str, Any], key: object, what: str) -> Any:
    """One entry of a table. An unknown key is an error that lists the valid ones."""
    if str(key) not in table:
        raise InputError(f"there are no coefficients for the {what} {key!r}. Use one of: {', '.join(table)}.")
    return table[str(key)]


def pick(table: Mapping[str, Any], keys: ArrayLike, what: str) -> np.ndarray:
    """The entries of a table for an array of keys. Lists in the table add a last axis."""
    names, index = np.unique(np.asarray(keys, dtype=str), return_inverse=True)
    found = [entry(table, str(name), what) for name in names] or list(table.values())
    return np.array(found, dtype=float)[index.reshape(np.shape(keys))]


def per_band(values: ArrayLike) -> np.ndarray:
    """Numbers with a last axis of one, to combine with a spectrum."""
    return np.asarray(values, dtype=float)[..., None]


def count_level(count: ArrayLike, speed: ArrayLike) -> np.ndarray:
    """10 lg Q for Q vehicles/h, and NaN with no traffic. Traffic must move."""
    count, speed = np.broadcast_arrays(np.asarray(count, dtype=float), np.asarray(speed, dtype=float))
    if not (count >= 0).all() or not (speed[count > 0] > 0).all():
        raise InputError("vehicles per hour must be 0 or more, and traffic needs a speed above 0 km/h.")
    return to_level(count)


def density_level(count: ArrayLike, speed: ArrayLike) -> np.ndarray:
    """10 lg(Q / 1000 v): from the power of one vehicle to that of a metre of road."""
    return count_level(count, speed) - to_level(1000 * np.asarray(speed, dtype=float))


def studded_gain(model: str, speed: np.ndarray, share: ArrayLike, months: ArrayLike) -> np.ndarray:
    """What studs on a share of the cars for some months add to the year's rolling noise, dB by band.

    One car gains a + b lg(v / 70), with v held within 50 to 90 km/h.
    """
    table, studded = coefficients(model)["studded"], per_band(share) * per_band(months) / 12
    one_car = np.array(table["a"]) + np.array(table["b"]) * np.log10(np.clip(speed, 50, 90) / REFERENCE_SPEED)
    return to_level(1 - studded + studded * to_energy(one_car))
