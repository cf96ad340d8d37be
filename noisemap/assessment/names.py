"""What features are called on maps and in tables. The fragments of a street share its name, and so count as one."""

from collections.abc import Sequence

import pandas as pd

from noisemap.inputs.model import Inputs

CROWD = 1000
"""Features, beyond which those with no name are a grid of the user's own rather than places."""
_LOUDEST = 20


def name_column(layer: pd.DataFrame) -> str | None:
    """The column `name`, however it is capitalised."""
    return next((own for own in layer.columns if str(own).lower() == "name"), None)


def given_names(layer: pd.DataFrame) -> pd.Series:
    """The names that features have, as text. Empty where there is none."""
    if (column := name_column(layer)) is None:
        return pd.Series("", layer.index, dtype=object)
    return layer[column].astype(object).fillna("").map(lambda name: str(name).strip()).astype(object)


def names_of(layer: pd.DataFrame, kind: str | pd.Series) -> pd.Series:
    """Each feature's name, or else such as "road 12", where `kind` is "roads" or a column of such words."""
    names, word = given_names(layer), pd.Series(kind, layer.index, dtype=str).str.removesuffix("s")
    return names.where(names != "", word + " " + layer["id"].astype(str))


def singled_out(receivers: pd.DataFrame, excess: pd.Series | float = 0.0) -> pd.Series:
    """Which receivers are listed one by one: all, unless they are a crowd. Of that, those that have a name or an
    `excess` over a limit, and the loudest few."""
    if len(receivers) <= CROWD:
        return pd.Series(True, receivers.index)
    loudest = receivers["lden"].rank(ascending=False, method="first") <= _LOUDEST
    return loudest | (given_names(receivers) != "") | (excess > 0)


def by_name(table: pd.DataFrame, kind: str | pd.Series, columns: Sequence[str]) -> pd.DataFrame:
    """A row for each `layer` and `name`: the number of its `features`, and the sums of some columns."""
    groups = table.assign(layer=kind, name=names_of(table, kind)).groupby(["layer", "name"], sort=False)
    return groups[list(columns)].sum(min_count=1).assign(features=groups["id"].nunique()).reset_index()


def source_names(inputs: Inputs) -> pd.Series:
    """The name of each `origin` of the scene. One that an earlier layer has too gets such as "(track)" after it."""
    found = pd.Series(dtype=object)
    for kind, layer in inputs.emitting.items():
        names = names_of(layer, kind)
        found = pd.concat([found, names.mask(names.isin(found), names + f" ({kind[:-1]})")], ignore_index=True)
    return found
