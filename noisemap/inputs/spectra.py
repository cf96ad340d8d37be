"""Columns that hold a value for each band."""

from collections.abc import Sequence

import numpy as np

from noisemap.acoustics.bands import OCTAVES, THIRDS
from noisemap.inputs.features import Features
from noisemap.inputs.fields import Fields


def bands_given(fields: Fields, stem: str, aliases: Sequence[str]) -> list[float]:
    """The bands that have a column: `stem` and the centre frequency, or an alias of the stem."""
    return [band for band in THIRDS if fields.has(*band_names(stem, aliases, band))]


def band_names(stem: str, aliases: Sequence[str], band: float) -> list[str]:
    """The names of one band's column."""
    centres = [f"{band:g}".replace(".", "_"), f"{band:g}hz", f"{band:g}_hz"] + [f"{band / 1000:g}k"] * (
        band % 1000 == 0
    )
    return [f"{prefix}{gap}{centre}" for prefix in (stem, *aliases) for gap in ("_", "") for centre in centres]


def read_absorption(fields: Features, bands: Sequence[float], default: float) -> dict[str, np.ndarray]:
    """`absorption_{band}` for the method's bands. A third takes the value of its octave, and an octave its thirds'."""
    if fields.cut("absorption") and fields.find("absorption", "alpha", "abs", "g") in ("g", "G"):
        resistive = fields.numbers("absorption", "g") >= 20
        fields.refuse(resistive, "G is a flow resistivity, for which we have no formula. Give `absorption`, 0 to 1.")
    overall = fields.numbers("absorption", "alpha", "abs", "g", low=0, high=1)
    given = bands_given(fields, "absorption", ["abs", "alpha"])
    values = {b: fields.numbers(*band_names("absorption", ["abs", "alpha"], b), low=0, high=1) for b in given}
    for band in given:
        values[band] = fields.overruled(values[band], band_names("absorption", [], band)[0], "absorption")
    # Thirds within one step of an octave's centre belong to it.
    reach = 0 if not set(given) <= set(OCTAVES) and not set(bands) <= set(OCTAVES) else 1
    columns, defaulted = {}, np.zeros(len(fields), bool)
    for band in bands:
        near = np.array([values[b] for b in given if abs(THIRDS.index(b) - THIRDS.index(band)) <= reach] or [overall])
        known = (~np.isnan(near)).sum(axis=0)
        value = np.where(known, np.nansum(near, axis=0) / np.maximum(known, 1), overall)
        defaulted |= np.isnan(value)
        columns[f"absorption_{band}"] = np.nan_to_num(value, nan=default)
    fields.note("default", f"walls absorb {default:g} where they give no value (`wall_absorption`)", defaulted)
    fields.mark("absorption", default, defaulted)
    return columns
