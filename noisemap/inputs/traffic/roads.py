"""The roads layer."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.levels import PERIODS, to_level
from noisemap.files.text import plain
from noisemap.inputs.features import LINE, Features
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.heights.z import Ground
from noisemap.inputs.limits import MAX_LANES, MAX_ROAD_WIDTH
from noisemap.inputs.major import read_major
from noisemap.inputs.traffic.columns import FLOWS, Columns, vital_names
from noisemap.inputs.traffic.flows import complete_traffic, read_traffic
from noisemap.inputs.traffic.oneway import AGAINST, ALONG, BOTH, read_oneway
from noisemap.inputs.traffic.road_options import note_ranges, read_options
from noisemap.inputs.ways import read_placement
from noisemap.messages.notes import Notes
from noisemap.settings.project import Project

STEEPEST = 60.0  # %
LANE = 3.5  # m
_SLOPE_WORDS = {"flat": 0.0, "up": 3.0, "down": -3.0}


def _direction_and_gradient(features: Features, model: str) -> tuple[np.ndarray, np.ndarray]:
    direction = read_oneway(features)
    words = {str(word).lower() for word in features.text("gradient", "slope") if word}
    if model == "nmpb96" and words and words <= _SLOPE_WORDS.keys():
        # NMPB-96 only asks whether a slope is over 2 %, and the word holds for all the road's traffic.
        gradient = features.words("gradient", "slope", meanings=_SLOPE_WORDS).astype(float)
        return np.where(np.nan_to_num(gradient) != 0, ALONG, direction), gradient
    return direction, features.numbers("gradient", "slope", low=-STEEPEST, high=STEEPEST, unit="%")


def _level(features: Features, name: str, sample: str) -> np.ndarray:
    """dB(A) per metre. OpeNoise's `Emis_` columns, the `sample`, are 20 dB less."""
    values = features.numbers(name, name[:10], sample, low=-100, high=130)
    is_openoise = np.full(len(features), str(features.asked[name]).lower() == sample)
    for edit in features.edits:
        if name in map(plain, edit.change.set):
            is_openoise[edit.rows] = False
    return np.where(values > 0, values + 20 * is_openoise, np.nan)


def _given_emission(features: Features, traffic: Columns) -> Columns:
    """The emission by period, NaN where the `traffic` counts. Light vehicles that a change sets count before it."""
    always, levels = _level(features, "lwa", "emis_gen"), {}
    for period in PERIODS:
        name, light = f"lwa_{period}", f"light_{period}"
        of_period = features.overruled(_level(features, name, f"emis_{period[:4]}"), name, "lwa")
        by_traffic = features.is_set(light, after=["lwa", name])
        unmoving = by_traffic & (traffic[light] > 0) & np.isnan(traffic[f"light_speed_{period}"])
        features.refuse(unmoving, f"a change sets {light}, but the road has no speed. Set `speed` too.")
        levels[name] = np.where(by_traffic, np.nan, either(of_period, always)) + to_level(features.flow_factors())
    return levels


def _cross_section(features: Features) -> Columns:
    """`lanes`, `median_width` and `width`, which is that of the lanes and the median unless it is given."""
    words = features.text("lanes", "n_lanes", "nb_voies")
    lanes = np.ceil(pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").to_numpy(float))
    unclear = pd.notna(words) & ~((lanes >= 0) & (lanes <= MAX_LANES))
    features.note("warning", f"`lanes` is not a number up to {MAX_LANES}, so the road stays one line", unclear)
    lanes = np.where(unclear | (lanes == 0), np.nan, lanes)
    width = features.lengths("width", low=0, high=MAX_ROAD_WIDTH)
    median = np.nan_to_num(features.lengths("median_width", "median_wid", low=0, high=MAX_ROAD_WIDTH))
    features.note("warning", "`median_width` is not used without two or more `lanes`", (median > 0) & ~(lanes > 1))
    unmeasured, median = (lanes > 0) & ~(width > 0), median * (lanes > 1)
    features.refuse((width > 0) & (width <= median), "`width` must include the `median_width`. Mend one.")
    features.note("default", f"with no `width`, a lane is {LANE:g} m wide", unmeasured)
    features.mark("width", lanes * LANE + median, unmeasured)
    return {"lanes": lanes, "median_width": median, "width": np.where(unmeasured, lanes * LANE + median, width)}


def read_roads(features: Features, table: Fields | None, project: Project, ground: Ground) -> gpd.GeoDataFrame:
    """The roads, each drawn in the direction of its traffic if it is one-way."""
    columns = read_traffic(features, table, project) | {"name": features.text("name", "nom", "street")}
    given = _given_emission(features, columns)
    direction, gradient = _direction_and_gradient(features, project.emission_model)
    columns |= given | read_options(features, project) | read_placement(features, ground)
    columns |= {
        "gradient": np.where(direction == AGAINST, -gradient, gradient),
        "oneway": direction != BOTH,
        **_cross_section(features),
        "assumed": features.flags("assumed"),
    }
    features.find("major")
    features.check_spelling(vital=[*vital_names(features), "surface", "tunnel"])
    has_level = np.asarray(~np.isnan(list(given.values())).all(axis=0))
    has_no_traffic = (
        np.isnan([columns[name] for name in FLOWS]).all() and not has_level.any() and features.flow_factors().all()
    )
    counts = project.layers.traffic
    if has_no_traffic and counts and any(change.remove for change in counts.changes):
        features.note("warning", "the `traffic` table has no row left for these", np.ones(len(features), bool))
    elif has_no_traffic:
        remedy = features.setting('columns = { light_day = "..." }')
        raise features.error(
            f"it has no traffic, only {list(features.frame)}. Give light_day, heavy_day and so on, aadt, or a "
            f"`traffic` table, or add {remedy}. A layer of sound powers by band goes under `sources`."
        )
    emitting = ~columns["tunnel"] & ~has_level
    complete_traffic(features, columns, emitting)
    for name in FLOWS:
        columns[name] = np.where(np.isnan(columns[name.replace("_", "_speed_")]), 0, columns[name])
    columns["major"] = read_major(features, project)
    note_ranges(features, columns, project, emitting)
    has_only_levels = ~np.isnan(list(given.values())).any(axis=0)
    for edit in (edit for edit in features.edits if edit.sets_traffic):
        message = "speeds and heavy vehicles do nothing to a given emission: set `lwa` or `light`, or use flow_factor"
        features.note("warning", message, edit.rows & has_only_levels)
    features.note("read", "tunnels emit nothing", columns["tunnel"])
    features.note(
        "assumption", "a given emission replaces the traffic, with the spectrum of cars at 50 km/h", has_level
    )
    features.note("assumption", "the traffic is assumed from the road class, not counted", columns["assumed"])
    features.geometry = np.where(direction == AGAINST, shapely.reverse(features.geometry), features.geometry)
    return features.as_layer(columns, *features.parts(LINE))


def note_doubles(roads: gpd.GeoDataFrame, notes: Notes) -> None:
    """Warn of roads that were given twice."""
    doubles = roads[FLOWS].assign(line=shapely.to_wkb(roads.geometry.values)).duplicated() & roads[FLOWS].any(axis=1)
    notes.add("warning", "roads", "another road has the same line and traffic; both count", roads["id"][doubles])
