"""Write the SYNTHETIC tables of this folder into the current one. Nothing in them was measured."""

import numpy as np
import pandas as pd

from noisemap.street import montevideo
from noisemap.street.vehicles import VEHICLES

TRUTH = montevideo.Coefficients(
    constant=46,
    motorcycle=3,
    bus=6,
    lorry=10,
    anomaly_scale=15,
    anomaly_exponent=-0.3,
    speed_slope=0.12,
    speed_intercept=-7,
)


def sites(rng: np.random.Generator, count: int = 200) -> pd.DataFrame:
    """An hour's counts at each of 4 visits to 50 sites, with levels from TRUTH and 1 dB of scatter."""
    site = np.arange(count) // 4
    cars = np.geomspace(200, 3000, 50)[site] * rng.uniform(0.8, 1.1, count)
    others = {name: cars * rng.uniform(0, 0.3, count) ** 1.3 for name in ("motorcycles", "buses", "lorries")}
    table = pd.DataFrame({"cars": cars, **others}).round()
    expected = TRUTH.anomaly_term(table.sum(axis=1))
    table["half_width"] = rng.uniform(3, 15, 50).round(1)[site]
    table["speed"] = rng.choice([40, 50, 50, 70, 80], 50)[site]
    clean = montevideo.leq(**table, coefficients=TRUTH) - expected + rng.normal(0, 1, count)
    table["leq"], table["leq_clean"] = (clean + expected * rng.gamma(10, 0.1, count)).round(1), clean.round(1)
    table.insert(0, "site", site + 1)
    return table


def meter_log(rng: np.random.Generator) -> pd.DataFrame:
    """A day of one-minute levels, with a loud event in one minute in fifty."""
    times = pd.date_range("2024-05-14 07:00", periods=1440, freq="min")
    steady = np.interp(np.arange(1440) / 60, [0, 1, 4, 11, 15, 20, 24], [67, 69, 67, 69, 63, 54, 66])
    levels = steady + rng.normal(0, 1, 1440) + (rng.random(1440) < 0.02) * rng.uniform(7, 14, 1440)
    return pd.DataFrame({"time": times.strftime("%Y-%m-%d %H:%M"), "laeq": levels.round(1)})


def pass_bys(rng: np.random.Generator) -> pd.DataFrame:
    """Maxima by Miyara's speed laws: 4 vehicles of each class at each of 6 sites."""
    rows = [
        (site, name, vehicle.lmax(speed, distance) + rng.normal(0, 1.5), distance, speed)
        for site, distance in enumerate([5, 6, 7.5, 7.5, 9, 10], 1)
        for name, vehicle in VEHICLES.items()
        for speed in rng.integers(35, 55, 4)
    ]
    return pd.DataFrame(rows, columns=["site", "class", "lmax", "distance", "speed"]).round(1)


if __name__ == "__main__":
    for make in (sites, meter_log, pass_bys):
        name = f"synthetic_{make.__name__}.csv"
        table = make(np.random.default_rng(0)).to_csv(index=False, float_format="%g", lineterminator="\n")
        with open(name, "w", encoding="utf-8") as file:
            file.write(f"# Synthetic data from make_data.py: not measured\n{table}")
        print("Wrote", name)
