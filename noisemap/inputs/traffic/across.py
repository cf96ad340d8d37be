"""Tables with their hours across: a column for each."""

import re

import numpy as np
import pandas as pd

from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.files.times import HOUR
from noisemap.inputs.fields import Fields
from noisemap.inputs.timetable import clock_times, from_ends
from noisemap.inputs.traffic.counts import FEWEST_HOURS, note_hours
from noisemap.inputs.traffic.profile import period_flows
from noisemap.settings.propagation import Periods

_HOUR_COLUMN = re.compile(rf"(?:({'|'.join(VEHICLE_CLASSES)})|total|hour|hr|h)?[ _]?(\d.*)", re.IGNORECASE)


def hour_columns(names: list[str]) -> dict[str, dict[str, float]]:
    """Of a table with its hours across: for each class, or `total`, the start in s of each of its columns."""
    matches = [match for name in names if (match := _HOUR_COLUMN.fullmatch(str(name)))]
    found: dict[str, dict[str, float]] = {}
    for match, time in zip(matches, clock_times(match[2] for match in matches).itertuples(), strict=True):
        if time.clock <= 24 * HOUR and not time.date:
            found.setdefault((match[1] or "total").lower(), {})[match[0]] = time.clock
    return {name: own for name, own in found.items() if len({start // HOUR for start in own.values()}) >= FEWEST_HOURS}


def hours_across(fields: Fields, periods: Periods) -> dict[str, np.ndarray]:
    """`{class}_{period}` or `total_{period}` in vehicles an hour, from columns such as 0:00 to 23:00."""
    flows: dict[str, np.ndarray] = {}
    for name, columns in hour_columns(list(fields.names.values())).items():
        starts = np.array(list(columns.values()))
        starts = (starts - from_ends(starts)).round().astype(int) % (24 * HOUR)
        step, cells = np.gcd.reduce([HOUR, *starts]), pd.DataFrame({own: fields.numbers(own, low=0) for own in columns})
        fields.note("repair", "an empty count is left out of its period's mean", cells.isna().any(axis=1).to_numpy())
        hourly = cells.T.groupby(starts // HOUR).mean().reindex(range(24)).T.to_numpy() * HOUR / step
        counted = np.tile(np.isin(range(24), starts // HOUR), (len(fields), 1))
        note_hours(fields, counted, np.arange(len(fields)), periods)
        fields.note("read", f"the columns {next(iter(columns))} to {list(columns)[-1]} count the {name} vehicles")
        flows |= {f"{name}_{period}": own for period, own in period_flows(hourly, counted, periods).items()}
    return flows
