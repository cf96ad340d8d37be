"""How a day's traffic is spread over its hours."""

import numpy as np

from noisemap.acoustics.levels import DEFAULT_HOURS, PERIODS
from noisemap.settings.propagation import Periods

DAILY_SPLIT = (0.7, 0.2, 0.1)
"""Of a day's vehicles over 12, 4 and 8 hours (Good Practice Guide; choice)."""
SPLIT = f"{'/'.join(f'{100 * part:.0f}' for part in DAILY_SPLIT)} % over day, evening and night"


def hours_of(period: str, periods: Periods) -> np.ndarray:
    """Which of the 24 clock hours are a period's."""
    return np.array([periods.period_of(hour) == period for hour in range(24)])


def hourly_shares(periods: Periods) -> np.ndarray:
    """The share of a day's vehicles in each clock hour."""
    return np.roll(np.repeat(np.divide(DAILY_SPLIT, DEFAULT_HOURS), np.array(DEFAULT_HOURS, int)), periods.day_start)


def is_counted(counted: np.ndarray, period: str, periods: Periods) -> np.ndarray:
    """Whether at least half of a period's hours are among those marked (n, 24)."""
    return counted[:, hours_of(period, periods)].mean(axis=1) >= 0.5


def period_flows(flows: np.ndarray, counted: np.ndarray, periods: Periods) -> dict[str, np.ndarray]:
    """Vehicles an hour by period from those by clock hour (n, 24), where NaN is no value.

    A period that is not `counted` is estimated from the other hours by the `DAILY_SPLIT`.
    """

    def per(weights: np.ndarray) -> np.ndarray:
        known = ~np.isnan(flows) @ weights
        return np.nansum(flows[:, weights > 0], axis=1) / np.where(known > 0, known, np.nan)

    shares, found = hourly_shares(periods), {}
    for period in PERIODS:
        own = hours_of(period, periods)
        found[period] = np.where(is_counted(counted, period, periods), per(1.0 * own), per(shares) * shares[own].mean())
    return found
