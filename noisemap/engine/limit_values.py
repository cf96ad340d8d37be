"""Which limit values hold. The base settles that for all its scenarios."""

import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import KINDS, TOTAL, Level
from noisemap.acoustics.levels import INDICATORS
from noisemap.engine.study import Study
from noisemap.inputs.fields import either


def _kinds(study: Study) -> list[str]:
    return [channel for channel in study.inputs.channels if channel in KINDS]


def limits_of(study: Study, layer: pd.DataFrame, exempt: np.ndarray | bool = False) -> dict[Level, np.ndarray]:
    """For each level that is judged at any of some receivers or buildings, every row's limit in dB, or NaN.

    A row's own limit counts before the project's, which do not hold for the rows that are `exempt`. Where the base has
    one kind of source, that kind's limit replaces the total's. A further kind of a scenario is then judged by itself.
    """
    kinds, base_kinds, nothing = _kinds(study), _kinds(study.base), np.full(len(layer), np.nan)

    def limit_of(indicator: str, kind: str) -> np.ndarray:
        given, given_for_total = (layer.get(Level(indicator, of).column("limit"), nothing) for of in (kind, TOTAL))
        common = study.project.limits.of(indicator, kind) or np.nan
        return either(np.asarray(given, float), np.where(exempt | pd.notna(given_for_total), np.nan, common))

    limits = {}
    for indicator in INDICATORS:
        total = limit_of(indicator, TOTAL)
        by_kind = {kind: limit_of(indicator, kind) for kind in kinds}
        if len(base_kinds) == 1:
            is_replaced = ~np.isnan(limit_of(indicator, base_kinds[0]))
            by_kind = {kind: either(limit, np.where(is_replaced, total, np.nan)) for kind, limit in by_kind.items()}
            total = np.where(is_replaced, np.nan, total)
        if len(kinds) == 1:
            limits[Level(indicator)] = np.fmin(total, by_kind[kinds[0]])
        else:
            limits[Level(indicator)] = total
            limits |= {Level(indicator, kind): limit for kind, limit in by_kind.items()}
    return {level: limit for level, limit in limits.items() if not np.isnan(limit).all()}


def common_limits(study: Study) -> dict[Level, float]:
    """The limits that hold on the ground, and at places that have none of their own."""
    return {level: float(limit[0]) for level, limit in limits_of(study, pd.DataFrame(index=[0])).items()}


def note_inherited_limits(study: Study) -> None:
    """Say so where a scenario with a further kind of source is judged otherwise than it would be by itself."""
    base_kinds, limits = _kinds(study.base), study.project.limits
    if len(base_kinds) > 1 or len(_kinds(study)) == 1:
        return
    if any(limits.of(indicator) and limits.of(indicator, base_kinds[0]) for indicator in INDICATORS):
        message = (
            f"as in the base, the limit for {base_kinds[0]} replaces that for all sources together. Each other kind is "
            "judged by itself: by its own limit, or else by that for all"
        )
        study.inputs.notes.add("assumption", "limits", message)
