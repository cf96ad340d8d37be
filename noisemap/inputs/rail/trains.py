"""The trains on each track."""

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.emission import rail
from noisemap.files.text import plain, suggest
from noisemap.inputs.features import ID_NAMES, Features
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.joins import join_keys
from noisemap.inputs.rail.stock import FASTEST, TRAIN
from noisemap.settings.propagation import Periods

TRACK_ID = ("idsection", "track_id")
TABLE_COLUMNS = (*ID_NAMES, *TRACK_ID, *TRAIN, *PERIODS, "speed", "tday", "trainspd")
IDLING = [f"idle_{period}" for period in PERIODS]
_MOST_TRAINS = 2000  # an hour: a row may count single vehicles


def _flows(table: Fields, periods: Periods) -> dict[str, np.ndarray]:
    """Trains an hour, and trains that idle on average, by period. NaN where not given."""
    flows = {}
    for period, idle, hours in zip(PERIODS, IDLING, periods.hours, strict=True):
        hourly = table.numbers(period, f"t{period}", f"trains_{period}", low=0, high=_MOST_TRAINS)
        total = table.numbers(f"{period}_total", f"{period}_total"[:10], low=0, high=_MOST_TRAINS * hours)
        hourly = table.overruled(hourly, period, f"{period}_total")
        total = table.overruled(total, f"{period}_total", period)
        table.refuse(np.abs(hourly - total / hours) > 0.01, f"{period} and {period}_total disagree. Keep one.")
        flows[period] = either(hourly, total / hours)
        flows[idle] = table.numbers(idle, idle[:10], low=0, high=100 * hours, unit="h") / hours
    return flows


def _check_trains(table: Fields, rows: pd.DataFrame, stock: pd.DataFrame) -> None:
    """Refuse the rows that would be silent."""
    names, counted = list(dict.fromkeys(stock["train"])), rows[[*PERIODS, *IDLING]]
    table.refuse(rows["train"].isna().to_numpy(), f"it names no `train`. Give one of: {', '.join(names)}.")
    if (unknown := ~rows["key"].isin(stock["key"]).to_numpy()).any():
        given = list(dict.fromkeys(rows["train"][unknown]))
        raise table.error(
            f"there are no vehicles for the train {', '.join(map(repr, given[:20]))}.{suggest(given[0], names)} "
            f"Use one of {', '.join(names)}, or list its vehicles in a `rolling_stock` table under [layers].",
            unknown,
        )
    table.refuse(counted.isna().all(axis=1).to_numpy(), "it counts no trains. Give day, evening and night, an hour.")
    if not (counted > 0).any(axis=None) and not table.layer.changes:
        raise table.error("no train runs or idles. Give day, evening and night, in trains an hour.")
    present = stock[stock["count"] > 0]
    empty = (counted > 0).any(axis=1) & ~rows["key"].isin(present["key"])
    table.refuse(empty.to_numpy(), "its train has no vehicle. Give it a `count` in the rolling stock.")
    unpowered = (rows[IDLING] > 0).any(axis=1) & ~rows["key"].isin(present["key"][present["traction"] != rail.NONE])
    table.refuse(unpowered.to_numpy(), "its train idles, but has no `traction`. Give it one in the rolling stock.")


def train_keys(features: Features, table: Fields) -> tuple[np.ndarray, np.ndarray]:
    """The key of each track, and of each row of the table of trains."""
    for column in TRACK_ID:
        table.take("id", column)
    return join_keys(features, table)


def _on_tracks(features: Features, table: Fields) -> pd.DataFrame:
    """Each `row` of the table with each `feature` that it is for."""
    if table is features:
        return pd.DataFrame({"row": np.arange(len(table)), "feature": np.arange(len(table))})
    own, theirs = train_keys(features, table)
    rows, tracks = pd.DataFrame({"key": theirs}), pd.DataFrame({"key": own})
    table.refuse(
        ~rows["key"].isin(tracks["key"]).to_numpy(),
        f"its id is none of the tracks, whose ids are such as {own[0]}. Correct it, or remove the row.",
    )
    features.note("warning", "the `trains` table has no row for these, so they are silent", ~np.isin(own, theirs))
    return rows.reset_index(names="row").merge(tracks.reset_index(names="feature"), on="key")[["row", "feature"]]


def _speeds(table: Fields, trains: pd.DataFrame, line_speed: np.ndarray, stock: pd.DataFrame) -> np.ndarray:
    """The speed given, within the line's. With none given, the line's within the train's own greatest."""

    def marked(which: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(table)), trains["row"][which])

    given, line = trains["speed"].to_numpy(), line_speed[trains["feature"]]
    greatest = trains["key"].map(stock.groupby("key")["max_speed"].min()).to_numpy(dtype=float)
    speed = np.where(np.isnan(given), np.minimum(line, np.nan_to_num(greatest, nan=np.inf)), np.fmin(given, line))
    runs = (trains[list(PERIODS)] > 0).any(axis=1).to_numpy()
    table.refuse(marked(runs & ~(speed > 0)), "its trains have no speed. Give `speed`, or the track a `line_speed`.")
    table.note(
        "default", "with no `speed`, trains run as fast as they and the line may", marked(runs & np.isnan(given))
    )
    table.note("assumption", "trains are slowed to the track's line speed", marked(runs & (given > line)))
    return speed


def read_trains(
    features: Features, table: Fields, speeds: tuple[np.ndarray, np.ndarray], stock: pd.DataFrame, periods: Periods
) -> pd.DataFrame:
    """A row for each kind of train on each `feature`: its `key` in the stock, its `speed`, and its flows.

    `table` is the layer itself, where that carries one kind of train for each track. `speeds` are each track's
    line speed, and the speed that a change sets for its trains.
    """
    rows = pd.DataFrame({"train": table.text(*TRAIN), **_flows(table, periods)})
    rows["key"] = rows["train"].map(plain)
    rows["speed"] = table.numbers("speed", "trainspd", "speed_kmh", "speed_km_h", low=0, high=FASTEST, unit="km/h")
    pairs = _on_tracks(features, table)
    table.check_slips(vital=[*PERIODS, "speed", "train"])
    _check_trains(table, rows, stock)
    for period in PERIODS:
        lacking = rows[period].isna() & rows[list(PERIODS)].notna().any(axis=1)
        table.note("warning", f"no count is given for the {period}, so none of these run then", lacking.to_numpy())
    generic = rows["key"].isin(stock["key"][stock["generic"]])
    if names := ", ".join(dict.fromkeys(rows["key"][generic])):
        table.note("assumption", f"these trains are generic, and your own `rolling_stock` is better: {names}")
    trains = pairs.join(rows.fillna(dict.fromkeys([*PERIODS, *IDLING], 0.0)), on="row")
    factor = features.flow_factors()[trains["feature"]] * (table is features or table.flow_factors()[trains["row"]])
    trains[[*PERIODS, *IDLING]] = trains[[*PERIODS, *IDLING]].mul(factor, axis=0)
    line_speed, set_speed = speeds
    line_speed = np.where(features.is_set("speed", after=["line_speed", "comspd"]), np.nan, line_speed)
    trains["speed"] = either(set_speed[trains["feature"]], trains["speed"].to_numpy())
    return trains.assign(speed=_speeds(table, trains, line_speed, stock)).drop(columns=["row", "train"])
