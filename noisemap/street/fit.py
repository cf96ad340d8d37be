"""Fit a Montevideo-type model to another city's measurements."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult, least_squares

from noisemap.errors import InputError
from noisemap.messages.notes import Notes
from noisemap.street import montevideo
from noisemap.street.agreement import Agreement
from noisemap.street.models import complete, montevideo_flows
from noisemap.street.montevideo import PUBLISHED, SPEED_THRESHOLD, Coefficients
from noisemap.street.values import finite, not_negative, positive

FOLDS = 10
MIN_SAMPLES = 10
_WEIGHTS = {"motorcycle": "motorcycles", "bus": "buses", "lorry": "lorries"}
_ANOMALY = ["anomaly_scale", "anomaly_exponent"]
_SPEED = ["speed_slope", "speed_intercept"]
_FEWEST_FOR_A_TERM = 3


@dataclass(frozen=True)
class Fit:
    """A fitted model and its errors."""

    coefficients: Coefficients
    standard_errors: dict[str, float]
    """Of the coefficients that were fitted. The others keep their published value."""
    published: Agreement
    """The measurements against the model of Montevideo itself."""
    fitted: Agreement
    cross_validated: Agreement
    """Each measurement against a model fitted without its site."""
    notes: Notes

    def coefficient_table(self) -> pd.DataFrame:
        """Each coefficient's published value, fitted value and standard error."""
        names = ["constant", *_WEIGHTS, *_ANOMALY, *_SPEED]
        columns = {"published": vars(PUBLISHED), "fitted": vars(self.coefficients), "error": self.standard_errors}
        return pd.DataFrame({label: {name: row.get(name, np.nan) for name in names} for label, row in columns.items()})

    def agreement_table(self) -> pd.DataFrame:
        """The statistics of the published model, without and with its offset, and of the fit."""
        columns = {
            "published": self.published,
            "with offset": self.published.centred,
            "fitted": self.fitted,
            "cross-validated": self.cross_validated,
        }
        return pd.DataFrame({label: agreement.summary() for label, agreement in columns.items()})


def fit_montevideo(samples: pd.DataFrame, folds: int = FOLDS, seed: int = 0) -> Fit:
    """Least squares in dB, cross-validated over `folds` groups of sites.

    `samples` is a table of streets (see `noisemap.street.models`) with the measured `leq`, dB(A). Optional:
    `increment`, the dB that anomalous minutes added, and `site`, which keeps a site's samples in one fold.
    """
    data, notes = _prepare(samples), Notes()
    coefficients, errors = _fit(data)
    _explain(coefficients, errors, notes)
    held_out = np.empty(len(data))
    fold = _folds(data["site"], folds, seed)
    for left_out in (fold == index for index in np.unique(fold)):
        held_out[left_out] = _predict(data[left_out], _fit(data[~left_out])[0])
    predictions = (_predict(data, PUBLISHED), _predict(data, coefficients), held_out)
    published, fitted, cross_validated = (Agreement.of(data["leq"], levels) for levels in predictions)
    return Fit(coefficients, errors, published, fitted, cross_validated, notes)


def _prepare(samples: pd.DataFrame) -> pd.DataFrame:
    if len(samples) < MIN_SAMPLES:
        raise InputError(f"{len(samples)} measurements are too few for a fit: give at least {MIN_SAMPLES}")
    samples = samples.reset_index(drop=True)
    extras = samples.reindex(columns=["leq", "increment", "site"])
    streets = complete(samples.drop(columns=extras.columns, errors="ignore"))
    flows = montevideo_flows(streets)
    return flows.assign(
        flow=positive("the total flow", flows.sum(axis=1)),
        half_width=positive("half_width", streets["half_width"]),
        speed=streets["speed"].fillna(SPEED_THRESHOLD),
        leq=finite("leq", extras["leq"]),
        increment=extras["increment"].astype(float),
        site=np.where(extras["site"].isna(), -1 - samples.index, pd.factorize(extras["site"])[0]),
    )


def _predict(data: pd.DataFrame, coefficients: Coefficients) -> np.ndarray:
    columns = ["cars", *_WEIGHTS.values(), "half_width", "speed"]
    return montevideo.leq(**{name: data[name].to_numpy() for name in columns}, coefficients=coefficients)


def _fit(data: pd.DataFrame) -> tuple[Coefficients, dict[str, float]]:
    """First the anomaly term from the increments, then the rest from the levels without anomalies."""
    flow, half_width = data["flow"], data["half_width"]
    model = replace(
        PUBLISHED,
        flow_range=(float(flow.min()), float(flow.max())),
        half_width_range=(float(half_width.min()), float(half_width.max())),
    )
    errors: dict[str, float] = {}
    known = data[data["increment"].notna()]
    if known["flow"].nunique() >= _FEWEST_FOR_A_TERM:
        model, errors = _adjust(model, _ANOMALY, lambda c: c.anomaly_term(known["flow"]) - known["increment"])
    chance = (data["increment"] - model.anomaly_term(flow)).fillna(0) if errors else 0
    target = (data["leq"] - chance).to_numpy()
    model, more = _adjust(model, _determined(data), lambda c: _predict(data, c) - target)
    return model, errors | more


def _determined(data: pd.DataFrame) -> list[str]:
    """The coefficients, besides the anomaly term's, on which the data has a bearing."""
    names = ["constant", *(name for name, flow in _WEIGHTS.items() if (data[flow] > 0).sum() >= _FEWEST_FOR_A_TERM)]
    fast = data["speed"][data["speed"] > SPEED_THRESHOLD]
    if fast.nunique() > 1 and _FEWEST_FOR_A_TERM <= len(fast) <= len(data) - _FEWEST_FOR_A_TERM:
        names += _SPEED
    return names


def _adjust(
    start: Coefficients, names: list[str], residuals: Callable[[Coefficients], Any]
) -> tuple[Coefficients, dict[str, float]]:
    def with_values(values: np.ndarray) -> Coefficients:
        return replace(start, **dict(zip(names, values.tolist(), strict=True)))

    lowest = [0 if name in _WEIGHTS else -np.inf for name in names]
    first = [getattr(start, name) for name in names]
    found = least_squares(lambda values: np.asarray(residuals(with_values(values))), first, bounds=(lowest, np.inf))
    return with_values(found.x), dict(zip(names, _standard_errors(found).tolist(), strict=True))


def _standard_errors(found: OptimizeResult) -> np.ndarray:
    """From the Jacobian. A combination that the data leaves free gives a huge error."""
    _, singular, directions = np.linalg.svd(found.jac, full_matrices=False)
    variance = 2 * found.cost / max(len(found.fun) - len(found.x), 1)
    return np.sqrt(variance * np.sum((directions / np.maximum(singular, 1e-12)[:, None]) ** 2, axis=0))


def _folds(sites: pd.Series, folds: int, seed: int) -> np.ndarray:
    codes, names = pd.factorize(sites)
    if len(names) < 2 or folds < 2:
        raise InputError(f"cross-validation has {len(names)} site(s) and {folds} fold(s): give at least 2 of each")
    not_negative("seed", seed)
    return np.random.default_rng(seed).permutation(len(names))[codes] % folds


def _explain(model: Coefficients, errors: dict[str, float], notes: Notes) -> None:
    lacking = {
        "anomaly_scale": "too few increments: the anomaly term",
        "speed_slope": f"too few speeds on either side of {SPEED_THRESHOLD:g} km/h: the speed term",
    } | {name: f"too few samples with {flow}: their weight" for name, flow in _WEIGHTS.items()}
    for name, reason in lacking.items():
        if name not in errors:
            notes.add("assumption", "fit", f"{reason} stays as published")
    for name in _WEIGHTS:
        if errors.get(name, 0) > getattr(model, name):
            notes.add("warning", "fit", f"the {name} weight is smaller than its error: measure more varied traffic")
