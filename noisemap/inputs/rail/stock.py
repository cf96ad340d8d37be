"""Rolling stock: the vehicles that make up each train."""

import numpy as np
import pandas as pd

from noisemap.emission import rail
from noisemap.emission.lookup import coefficients
from noisemap.files.text import plain
from noisemap.inputs.fields import Fields
from noisemap.inputs.rail.spectra import read_codes

TRAIN = ("train", "traintype", "train_type")
TABLE_COLUMNS = (*TRAIN, "count", "brake", "contact", "wheel_mm", "axles", "freight", "traction")
FASTEST = 450.0  # km/h


def _vehicles(table: Fields, tables: rail.Tables) -> pd.DataFrame:
    codes = {
        name: read_codes(table, tables, spectrum, name, *aliases)
        for spectrum, name, *aliases in (("brake", "brake"), ("contact", "contact"), ("wheel", "wheel_mm", "wheel"))
    }
    needed = {"train": table.text(*TRAIN), **codes, "axles": table.numbers("axles", low=1, high=40)}
    traction, aero = (read_codes(table, tables, f"{name}_low", name) for name in ("traction", "aero"))
    count = table.numbers("count", low=0, high=1000)
    others = {
        "count": np.nan_to_num(count, nan=1),
        "traction": np.where(pd.isna(traction), rail.NONE, traction),
        "aero": np.where(pd.isna(aero), "standard", aero),
        "max_speed": table.numbers("max_speed", low=1, high=FASTEST, unit="km/h"),
        **{name: table.flags(name) for name in ("freight", "flat", "tram")},
    }
    table.check_spelling(vital=TABLE_COLUMNS)
    for name, values in needed.items():
        table.refuse(pd.isna(values), f"it has no `{name}`. Give one.")
    table.note("default", "a row with no `count` is one vehicle", np.isnan(count))
    return pd.DataFrame(needed | others)


def read_stock(table: Fields | None, tables: rail.Tables) -> pd.DataFrame:
    """A row for each kind of vehicle in each train: the user's trains, and the `generic` ones of other names.

    `key` is the train's plain name, and `max_speed` and `tram` hold for the whole train.
    """
    rows = [{"train": name, **vehicle} for name, vehicles in coefficients("trains").items() for vehicle in vehicles]
    stock = _vehicles(Fields(pd.DataFrame(rows), "the generic trains"), tables).assign(generic=True)
    if table is not None:
        own = _vehicles(table, tables).assign(generic=False)
        stock = pd.concat([own, stock[~stock["train"].isin(own["train"].map(plain))]], ignore_index=True)
    trains = stock.groupby(key := stock["train"].map(plain))
    return stock.assign(key=key, max_speed=trains["max_speed"].transform("min"), tram=trains["tram"].transform("any"))
