"""The vehicle classes of Great Britain's Department for Transport, as ours."""

import numpy as np

from noisemap.inputs.fields import Fields

_CARS = "cars_and_taxis"
_LORRIES = (
    "hgvs_3_rigid_axle",
    "hgvs_4_or_more_rigid_axle",
    "hgvs_3_or_4_articulated_axle",
    "hgvs_5_articulated_axle",
    "hgvs_6_articulated_axle",
)
DFT_COLUMNS = (_CARS, "lgvs", "all_hgvs", "buses_and_coaches", "two_wheeled_motor_vehicles", "all_motor_vehicles")


def added(*counts: np.ndarray) -> np.ndarray:
    """The sum of some counts, NaN only where all are."""
    return np.where(np.isnan(counts).all(axis=0), np.nan, np.nansum(counts, axis=0))


def is_dft(fields: Fields) -> bool:
    """Whether a table has the department's columns."""
    return _CARS in fields.names


def dft_classes(fields: Fields) -> dict[str, np.ndarray]:
    """Light, medium and heavy vehicles, buses and motorcycles. Vans are light, and lorries of two axles medium."""

    def count(name: str) -> np.ndarray:
        return fields.numbers(name, low=0)

    medium, listed, lorries = count("hgvs_2_rigid_axle"), added(*map(count, _LORRIES)), count("all_hgvs")
    fields.note("read", "the DfT's classes: cars, taxis and vans are light")
    return {
        "light": added(count(_CARS), count("lgvs")),
        "medium": medium,
        "heavy": np.where(np.isnan(lorries), listed, np.maximum(lorries - np.nan_to_num(medium), 0)),
        "bus": count("buses_and_coaches"),
        "motorcycle": count("two_wheeled_motor_vehicles"),
    }
