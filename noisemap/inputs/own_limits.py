"""The limit values that buildings and receivers carry in their columns."""

import numpy as np

from noisemap.acoustics.kinds import KINDS
from noisemap.acoustics.levels import INDICATORS
from noisemap.inputs.fields import Fields
from noisemap.settings.limits import HIGHEST, LOWEST

LIMIT_COLUMNS = tuple(f"{name}_limit{end}" for name in INDICATORS for end in ("", *(f"_{kind}" for kind in KINDS)))


def read_own_limits(fields: Fields) -> dict[str, np.ndarray]:
    """Those of `LIMIT_COLUMNS` that a layer has, NaN where a feature has no limit of its own."""
    found = {}
    for name in LIMIT_COLUMNS:
        indicator, _, kind = name.partition("_limit")
        aliases = [f"{indicator}{kind}_limit"] if kind else [fields.cut(name), f"limit_{indicator}"]
        if fields.has(name, *aliases):
            values = fields.numbers(name, *aliases, high=HIGHEST, low=0, unit="dB")
            fields.note("repair", f"a {name} of 0 is taken for an empty cell", values == 0)
            fields.refuse((values > 0) & (values < LOWEST), f"{name} is under {LOWEST} dB. Give the limit in dB.")
            found[name] = np.where(values > 0, values, np.nan)
    return found
