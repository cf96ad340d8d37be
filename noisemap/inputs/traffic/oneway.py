"""Which way a road's traffic runs."""

import numpy as np
import pandas as pd

from noisemap.files.text import plain
from noisemap.inputs.fields import YES_AND_NO, Fields

ALONG, AGAINST, BOTH = 1, -1, 0
_NAMES = ("oneway", "one_way", "dir_travel", "way")
_WORDS = {
    **{word: ALONG if yes else BOTH for word, yes in YES_AND_NO.items()},
    **dict.fromkeys(["ft", "forward", "sens_direct"], ALONG),
    **dict.fromkeys(["minus_1", "tf", "backward", "reverse", "sens_inverse"], AGAINST),
    **dict.fromkeys(["b", "both", "double_sens", "reversible", "alternating"], BOTH),
}


def read_oneway(fields: Fields) -> np.ndarray:
    """`ALONG`, `AGAINST` or `BOTH` for each road.

    T and F are true and false; but beside B, for both, they are towards and from the line's first point.
    """
    ways, used = _WORDS, {plain(word) for word in set(fields.text(*_NAMES)) if word}
    column = plain(fields.asked["oneway"])
    if column == "way":
        ways = {"1": ALONG, "2": AGAINST, "3": BOTH}
    elif used & {"t", "f"} and ("b" in used or column == "dir_travel"):
        ways = _WORDS | {"f": ALONG, "t": AGAINST}
        fields.note("read", f"in `{fields.asked['oneway']}`, F runs along the line, T against it and B both ways")
    elif used and used <= {"t", "f"}:
        fields.note(
            "warning",
            f"in `{fields.asked['oneway']}`, T and F are taken for true and false. If they are the directions to and "
            "from, write TF for one-way against the line and FT for along it",
        )
    direction = fields.words(*_NAMES, meanings=ways)
    return np.where(pd.isna(direction), BOTH, direction).astype(int)
