"""The limits on buildings and receivers of an earlier run: the project's go, and a feature's own stay."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from noisemap.inputs.own_limits import LIMIT_COLUMNS
from noisemap.messages.notes import Kind

Remark = Callable[[Kind, str, pd.Series | None], None]
"""Records a note about the rows marked, or with None about the whole layer."""
_SAME = 1e-3  # dB
_OF_A_KIND = re.compile(r"lden_(road|rail|indus|max_r|max_i)")
_CUT_LIMIT = re.compile(r"l(day|den)_(lim|own)|lnight_(l_\d|lim|o)|levening_[lo\d]")


def numbers_in(layer: pd.DataFrame, name: str) -> pd.Series:
    """A column as floats, which are NaN where it is absent or holds no number."""
    cells = layer.reindex(columns=[name])[name].replace(",", ".", regex=True)
    return pd.to_numeric(cells, errors="coerce").astype(float)


def is_unrounded(levels: pd.Series) -> bool:
    """Whether some levels have more digits than people write down."""
    return bool(((levels - levels.round(2)).abs() > 1e-4).any())


def _old_limit(layer: pd.DataFrame, name: str) -> pd.Series:
    """The limit that a row's excess was worked out with: its level less its excess."""
    loudest = name.replace("_limit", "_loudest")
    level = numbers_in(layer, loudest if loudest in layer else name.replace("_limit", ""))
    return level - numbers_in(layer, name.replace("_limit", "_excess"))


def _fits(layer: pd.DataFrame, name: str) -> pd.Series:
    return (numbers_in(layer, name) - _old_limit(layer, name)).abs() < _SAME


def was_judged(layer: pd.DataFrame) -> bool:
    """Whether a layer has a limit, and the excess of a computed level over it."""
    return any(
        is_unrounded(numbers_in(layer, name.replace("_limit", "_excess"))[_fits(layer, name)])
        for name in LIMIT_COLUMNS
        if name in layer
    )


def _edited(layer: pd.DataFrame, name: str, own_limit: pd.Series) -> pd.Series:
    """The rows whose limit is not the one that the run wrote."""
    limit, old_limit, fits = numbers_in(layer, name), _old_limit(layer, name), _fits(layer, name)
    # The excess does not tell the limit of a row with no level, or of a part, which has that of its whole building.
    wholes = numbers_in(layer, "part_of")
    is_untold = old_limit.isna() | (wholes.notna() & wholes.duplicated(keep=False))
    is_added = layer["assessed"].isna() if "assessed" in layer else pd.Series(False, layer.index)
    common_limit = old_limit[own_limit.isna() & ~is_untold].round(3).mode().max()
    if np.isnan(common_limit):
        common_limit = limit[own_limit.isna() & ~is_added].mode().max()
    is_as_written = limit.isna() | (~is_added & ((limit - own_limit.fillna(common_limit)).abs() < _SAME))
    return ~fits & ~(is_untold & is_as_written)


def _unusual(layer: pd.DataFrame, limit: pd.Series) -> pd.Series:
    """The rows that had another limit than most. No limit of a project holds for a building of an "other" use."""
    is_exempt = layer.reindex(columns=["use"])["use"].isin(["other"]) & ("assessed" in layer)
    usual = limit[~is_exempt].fillna(0).mode().max()
    return limit.notna() & (is_exempt | (limit != usual))


def _without_nameless_limits(layer: pd.DataFrame, remark: Remark) -> pd.DataFrame:
    message = (
        "a Shapefile no longer says which kind of source each limit is for, so all were left out, also any that you "
        "gave or edited. To keep those, save the layer as a GeoPackage"
    )
    remark("warning", message, None)
    return layer.drop(columns=[name for name in layer if _CUT_LIMIT.match(name)])


def with_own_limits(layer: pd.DataFrame, is_cut: bool, remark: Remark) -> pd.DataFrame:
    """A layer whose limits are only those that its features were given, before the earlier run or since."""
    is_by_kind = any(_OF_A_KIND.match(name) or re.fullmatch(r"\w+_own_\d", name) for name in layer)
    if is_cut and is_by_kind and "excess" in layer:
        return _without_nameless_limits(layer, remark)
    written = [name for name in LIMIT_COLUMNS if name in layer and name.replace("_limit", "_excess") in layer]
    own_names = {
        name: own_name for name in LIMIT_COLUMNS if (own_name := name.replace("_limit", "_own_limit")) in layer
    }
    limits = {name: numbers_in(layer, own_name) for name, own_name in own_names.items()}
    # A column with no excess beside it was added since.
    for name in [name for name in limits if name in layer and name not in written]:
        limits[name] = numbers_in(layer, name).fillna(limits[name])
    is_lost = pd.Series(False, layer.index)
    for name in written:
        # A kind of source that is alone has the plain names, whichever column gave its limit.
        sources = [other for other in limits if other == name or (other.startswith(name) and other not in written)]
        own_limit = numbers_in(layer, "")
        for other in sources:
            own_limit = limits[other].fillna(own_limit)
        is_edited = _edited(layer, name, own_limit)
        for other in sources:
            limits[other] = limits[other].mask(is_edited)
        limits[name] = layer[name].where(is_edited, limits.get(name, np.nan))
        if "assessed" not in layer:
            is_unsure = layer[name].notna() & _old_limit(layer, name).isna() & ~is_edited & own_limit.isna()
            message = f"these have no level, so their `{name}` was taken for the earlier project's, and left out"
            remark(
                "repair",
                f"{message}. If it is their own, write it in `{name.replace('_limit', '_own_limit')}`",
                is_unsure,
            )
        if not own_names:
            is_lost |= _unusual(layer[~is_edited], numbers_in(layer, name)[~is_edited]).reindex(
                layer.index, fill_value=False
            )
    message = (
        "these had other limits than the rest in the earlier run, which does not say whether they were their own. They "
        "were left out: write them again in a column such as `lden_own_limit`, or give the original layer"
    )
    remark("warning", message, is_lost)
    kept = pd.DataFrame(limits, layer.index).dropna(axis="columns", how="all")
    remark("repair", "these keep a limit of their own, given before the earlier run or since", kept.notna().any(axis=1))
    return layer.drop(columns=[*written, *own_names.values()]).assign(**kept)
