"""NMPB-96 against NMPB-2008 at Mataró (Gené Miralles and Valero González), recomputed. Writes mataro.png."""

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from shapely import LineString, Point

import noisemap
from noisemap.acoustics.levels import level_sum, to_energy, to_level
from noisemap.emission import nmpb96, nmpb2008

# The paper's Table 3, a row a lane: light and heavy vehicles/h, km/h, gradient in %, and the flow.
SITES = {
    "P1": [(1690, 36, 40, 0, "pulsed")],
    "P2": [(1675, 40, 40, 0, "pulsed")],
    "P3": [(1700, 43, 40, 0, "pulsed")],
    "P4": [(230, 7, 50, 2, "accelerating"), (255, 7, 70, 2, "decelerating")],
    "P5": [(708, 38, 100, 0, "pulsed")],
}
PAPER = {"P1": 2.6, "P2": 2.9, "P3": 2.8, "P4": 0.2, "P5": 0.1}  # its Table 4: NMPB-96 minus NMPB-2008
MISPRINT = 55.7 - 57.5  # dB: its constant for light vehicles on R3, minus the right one


def old(light, heavy, speed, gradient, flow):
    """NMPB-96, dB(A) per metre."""
    counts = {"light": light, "heavy": heavy}
    return level_sum([nmpb96.line_power(v, n, speed, flow=flow, gradient=gradient) for v, n in counts.items()], axis=0)


def new(light, heavy, speed, gradient, flow, shift=0.0, age=10):
    """NMPB-2008 on R3, dB(A) per metre, with light vehicles' rolling noise shifted. "Pulsed" counts as steady."""
    road = {"flow": flow.replace("pulsed", "steady"), "gradient": gradient, "surface": "R3", "surface_age": age}
    total = sum(
        to_energy(nmpb2008.line_power(v, n, speed, **road)) for v, n in {"light": light, "heavy": heavy}.items()
    )
    rolling = light * to_energy(nmpb2008.rolling_power("light", np.asarray(speed), "R3", np.asarray(age)))
    return to_level(total + rolling * (10 ** (shift / 10) - 1))


def emission():
    """NMPB-96, and by how much it exceeds NMPB-2008, at each site."""
    readings = {"with 55.7": {"shift": MISPRINT}, "with 57.5": {}, "with 57.5, new surface": {"age": 0}}
    rows = {}
    for site, lanes in SITES.items():
        before = float(level_sum([old(*lane) for lane in lanes]))
        gaps = {name: before - level_sum([new(*lane, **how) for lane in lanes]) for name, how in readings.items()}
        rows[site] = {"NMPB-96": before, **gaps, "paper": PAPER[site]}
    return pd.DataFrame(rows).T


def speed_curves(speeds):
    """The three emissions for P1's traffic."""
    traffic = (*SITES["P1"][0][:2], speeds, 0, "pulsed")
    return {"NMPB-96": old(*traffic), "NMPB-2008": new(*traffic), "NMPB-2008 as printed": new(*traffic, MISPRINT)}


def at_receivers(method, surface, distances):
    """Lday beside 230 m of P1's road, 1.2 m over hard ground. The paper gives no distances."""
    light, heavy, speed, _, flow = SITES["P1"][0]
    x, y, crs = 453_000, 4_598_000, "EPSG:25831"
    road = {"light": [light], "heavy": heavy, "speed": speed, "flow": flow, "surface": surface}
    layers = {
        "roads": gpd.GeoDataFrame(road, geometry=[LineString([(x - 115, y), (x + 115, y)])], crs=crs),
        "receivers": gpd.GeoDataFrame(geometry=[Point(x, y + d) for d in distances], crs=crs).assign(height=1.2),
    }
    return noisemap.run(noisemap.Project(method=method, layers=layers, weather={"favourable": 0.5})).receivers["lday"]


if __name__ == "__main__":
    print("Emission in dB(A) per metre, and NMPB-96 minus NMPB-2008:")
    print(emission().round(2))
    distances = (7.5, 15, 30)
    gaps = at_receivers("nmpb96", "smooth_asphalt", distances) - at_receivers("nmpb2008", "R3", distances)
    print(
        "P1 through the engine, with 57.5:",
        ", ".join(f"{g:.1f} dB at {d} m" for d, g in zip(distances, gaps, strict=True)),
    )
    print(
        "\nReproduced: about 3 dB at P1 to P3, and none at P5 or above 60 km/h, but only with the paper's misprinted\n"
        "55.7, or on a surface under 2 years old. With the right 57.5 on an old surface the gap is half that, and the\n"
        "curves cross between 40 and 50 km/h.\n"
        "Not reproduced: P4, and the absolute levels. Both need distances that the paper does not give."
    )
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes, speeds = figure.subplots(), np.arange(20, 131)
    for (name, levels), style in zip(speed_curves(speeds).items(), ("-", "-", "--"), strict=True):
        axes.plot(speeds, levels, style, label=name)
    axes.set(xlabel="Speed, km/h", ylabel="dB(A) per metre", title="Mataró, the traffic of P1")
    axes.legend()
    figure.savefig("mataro.png", dpi=130)
