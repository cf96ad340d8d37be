"""The fit, on synthetic data made from known coefficients, and the statistics of agreement."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from noisemap import InputError
from noisemap.street import montevideo, valladolid
from noisemap.street.agreement import Agreement
from noisemap.street.coefficients import load_coefficients, save_coefficients
from noisemap.street.fit import fit_montevideo
from noisemap.street.models import predict

TRUTH = montevideo.Coefficients(46, 3, 6, 10, 15, -0.3, 0.12, -7)


def synthetic(count, scatter, truth=TRUTH, **fixed):
    rng = np.random.default_rng(0)
    light = rng.uniform(200, 3000, count)
    flows = {"light": light} | {name: light * rng.random(count) ** 3 / 2 for name in ("motorcycle", "bus", "heavy")}
    streets = pd.DataFrame(flows).assign(
        half_width=rng.uniform(3, 15, count), speed=rng.choice([40, 50, 70, 90], count)
    )
    streets = streets.assign(**fixed)
    levels = predict(streets, {"true": truth}).table["leq_true"]
    increment = truth.anomaly_term(streets[list(flows)].sum(axis=1))
    chance = rng.normal(0, scatter / 4, count)
    return streets.assign(leq=levels + chance + rng.normal(0, scatter, count), increment=increment + chance)


def test_exact_data_gives_the_coefficients_back():
    fit = fit_montevideo(synthetic(40, 0), folds=3)
    assert len(fit.standard_errors) == 8
    for name in fit.standard_errors:
        assert getattr(fit.coefficients, name) == approx(getattr(TRUTH, name), rel=1e-4)
    assert fit.cross_validated.rms < 1e-4 < 1 < fit.published.rms


def test_scattered_data_gives_them_back_within_their_errors():
    fit = fit_montevideo(synthetic(1116, 2), folds=4)
    for name, error in fit.standard_errors.items():
        assert abs(getattr(fit.coefficients, name) - getattr(TRUTH, name)) < 3 * error < abs(getattr(TRUTH, name))
    assert fit.fitted.rms < fit.cross_validated.rms == approx(2.06, abs=0.15)
    assert fit.fitted.mann_whitney_p > 0.05 > fit.published.mann_whitney_p


def test_repeats_of_a_site_do_not_flatter_the_cross_validation():
    repeated = pd.concat([synthetic(14, 2).rename_axis("site").reset_index()] * 8)
    by_site, by_row = (fit_montevideo(table, folds=4) for table in (repeated, repeated.drop(columns="site")))
    assert by_site.cross_validated.rms > 1.2 * by_row.cross_validated.rms


def test_what_the_data_cannot_show_stays_as_published():
    truth = replace(montevideo.PUBLISHED, constant=45, lorry=4)
    fit = fit_montevideo(synthetic(30, 0, truth, bus=0, speed=50).drop(columns="increment"), folds=2)
    assert set(fit.standard_errors) == {"constant", "motorcycle", "lorry"}
    assert (fit.coefficients.constant, fit.coefficients.lorry, fit.coefficients.bus) == approx((45, 4, 9.01))
    assert len(fit.notes.of("assumption")) == 3


def test_one_traffic_mix_everywhere_is_flagged():
    samples = synthetic(30, 1, light=1000, motorcycle=50, bus=20, heavy=40)
    assert len(fit_montevideo(samples, folds=2).notes.of("warning")) == 3


def test_too_little_data_is_refused():
    with pytest.raises(InputError, match="too few"):
        fit_montevideo(synthetic(9, 1))
    with pytest.raises(InputError, match="1 site"):
        fit_montevideo(synthetic(20, 1).assign(site="a"))


def test_agreement_statistics():
    found = Agreement.of([61, 62, 73, 84, np.nan], [60, 60, 70, 80, 50])
    assert (found.offset, found.rms, found.share_within) == approx((2.5, np.sqrt(7.5), 0.75))
    assert found.percentiles == approx({50: 2.5, 75: 3.25, 90: 3.7, 95: 3.85})
    assert (found.centred.offset, found.centred.share_within) == (0, 1)
    assert found.correlation == approx(310 / np.sqrt(350 * 275))
    assert Agreement.of([5, 6, 7], [1, 2, 3]).mann_whitney_p == approx(2 / 20)
    assert np.isnan(Agreement.of([60], [61]).correlation)


@pytest.mark.parametrize("model", [TRUTH, valladolid.DERIVED])
def test_coefficients_survive_their_file(tmp_path, model):
    save_coefficients(model, tmp_path / "town.toml")
    assert load_coefficients(tmp_path / "town.toml") == model


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bus = 3", "does not name its model"),
        ('model = "montevideo"\nbuss = 3', "buss is not a coefficient"),
        ('model = "montevideo"\nbus = -3', "bus is -3"),
        ('model = "valladolid"\nalpha = 30', "correct weights"),
        ("model = ", "not valid TOML"),
    ],
)
def test_bad_coefficient_files(tmp_path, text, message):
    (tmp_path / "town.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_coefficients(tmp_path / "town.toml")
