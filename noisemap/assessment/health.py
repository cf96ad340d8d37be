"""The harmful effects of road and railway noise (Annex III, 2020/367), and their burden in DALYs."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from noisemap.assessment.bands import WIDTH
from noisemap.settings.assessment import Health


class Effect(NamedTuple):
    """An effect whose absolute risk is a parabola in the level. Below its lowest point the parabola means nothing."""

    name: str
    indicator: str
    risk: Polynomial


ANNOYANCE = Effect("high annoyance", "lden", Polynomial([78.9270, -3.1162, 0.0342]) / 100)
SLEEP = Effect("high sleep disturbance", "lnight", Polynomial([19.4312, -0.9336, 0.0126]) / 100)
EFFECTS = {
    "road": (ANNOYANCE, SLEEP),
    "rail": (
        ANNOYANCE._replace(risk=Polynomial([38.1596, -2.05538, 0.0285]) / 100),
        SLEEP._replace(risk=Polynomial([67.5406, -3.1852, 0.0391]) / 100),
    ),
}
"""By kind of source. Industry has no curves, and only roads have one for the heart."""
HEART = "ischaemic heart disease"
DISABILITY_WEIGHTS = {
    "who2011": {ANNOYANCE.name: 0.02, SLEEP.name: 0.07},
    "who2024": {ANNOYANCE.name: 0.011, SLEEP.name: 0.010},
}


def band_centres(low: ArrayLike, settings: Health) -> np.ndarray:
    """The levels at which bands that begin at `low` are evaluated. Annex III takes 52 dB for 50-54."""
    return np.ceil(np.asarray(low)) + (WIDTH - 1) / 2 if settings.band_centre == "annex" else np.add(low, WIDTH / 2)


def heart_risk(lden: ArrayLike) -> np.ndarray:
    """The relative risk of ischaemic heart disease: 1.08 for each 10 dB above 53 dB."""
    return 1.08 ** (np.maximum(np.asarray(lden) - 53, 0) / 10)


def attributable_fraction(people: ArrayLike, lden: ArrayLike, population: float) -> float:
    """PAF = S / (S + 1), with S = Σ p (RR - 1) and p each band's share of the whole population."""
    excess = float(np.sum(np.asarray(people) / population * (heart_risk(lden) - 1))) if population else 0.0
    return excess / (excess + 1)


def _rows(exposure: pd.DataFrame, settings: Health, kind: str) -> list[dict]:
    bands = {name: own.dropna(subset="low") for name, own in exposure.groupby("indicator")}
    population, rows = exposure["people"][exposure["indicator"] == "lden"].sum(), []
    for effect in EFFECTS[kind]:
        own, weight = bands[effect.indicator], DISABILITY_WEIGHTS[settings.weights][effect.name]
        cases = float((own["people"] * effect.risk(band_centres(own["low"].to_numpy(), settings))).sum())
        counted = {"effect": effect.name, "indicator": effect.indicator, "from_db": own["low"].min()}
        rows.append({**counted, "cases": cases, "disability_weight": weight, "daly": cases * weight})
    if kind == "road":
        fraction = attributable_fraction(
            bands["lden"]["people"], band_centres(bands["lden"]["low"], settings), population
        )
        cases = fraction * (settings.ihd_incidence or np.nan) * population
        counted = {"effect": HEART, "indicator": "lden", "from_db": max(bands["lden"]["low"].min(), 53)}
        rows.append({**counted, "cases": cases, "attributable_fraction": fraction})
    common = {"population": population, "weights": settings.weights}
    return [row | common | {"attributable_fraction": row.get("attributable_fraction", np.nan)} for row in rows]


def health_table(exposure: pd.DataFrame, settings: Health, kind: str = "road") -> pd.DataFrame:
    """For each district of an exposure table: people affected (or new cases a year), and DALYs a year."""
    rows = [
        {"district": name, **row, "people_estimated": own["people_estimated"].any()}
        for name, own in exposure.groupby("district", sort=False)
        for row in _rows(own, settings, kind)
    ]
    return pd.DataFrame(rows)


def health_name(channel: str) -> str:
    """The name of a channel's table."""
    return "health" if channel == "road" else f"health_{channel}"
