"""Tracks, trains and rolling stock: what they emit, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from shapely import LineString

from noisemap import InputError
from noisemap.acoustics.bands import OCTAVES, a_weighted_sum, carry
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission import rail
from noisemap.engine.study import prepare
from tests.rail_scene import WAGON, said, track, with_tables
from tests.scenes import make_project, receiver

LINE = LineString([(-200, 0), (200, 0)])
ROW = {"id": 1, "train": "goods", "day": 2, "evening": 1, "night": 3, "speed": 80}
STOCK = [{"train": "goods", "count": 10, **WAGON}]


def study(tracks=None, trains=None, stock=STOCK, spectra=None, **settings):
    layers = {"tracks": [{"id": 1, "geometry": LINE, **own} for own in tracks or [{}]], "receivers": [receiver(0, 25)]}
    tables = {"trains": [ROW | own for own in trains or [{}]], "rolling_stock": stock, "rail_spectra": spectra}
    return prepare(with_tables(layers, {name: rows for name, rows in tables.items() if rows}, **settings))


def day(*args, **options):
    return study(*args, **options).tracks["lw_day"].to_numpy()


def weighted(power):
    return to_level(a_weighted_sum(carry(to_energy(power).sum(axis=0), rail.BANDS, OCTAVES), OCTAVES))


@pytest.mark.parametrize(
    ("columns", "keywords"),
    [
        ({}, {}),
        ({"rail": "e", "track": "Wood"}, {"rail": "E", "track": "wood"}),
        ({"jointed": "yes"}, {"joints_per_m": 0.01}),
        ({"joints_per_m": 0.03, "bridge_noise": 15}, {"joints_per_m": 0.03, "bridge": 15}),
        ({"radius": -400}, {"squeal": 5}),
        ({"radius": 250, "tram": True}, {}),
        ({"radius": 0, "bridge_noise": 0}, {}),
        ({"line_speed": 60}, {"speed": 60}),
        ({"line_speed": 40, "tram": True}, {"speed": 40, "tram": True}),
    ],
)
def test_a_track_emits_what_the_function_does(columns, keywords):
    expected = weighted(rail.line_power(20, **{"speed": 80, **WAGON, **keywords}))
    assert day([columns]) == pytest.approx([expected], abs=1e-3)


def test_rows_add_up_and_totals_count_the_period():
    halves = [{"day": 1}, {"day": None, "day_total": 12, "id": "001", "train": "GOODS"}]
    assert day(trains=halves) == pytest.approx(day())


def test_idling_is_spread_over_all_with_the_id():
    tracks = [{"geometry": LineString([(0, 0), (50, 0)])}, {"geometry": LineString([(50, 0), (200, 0)])}]
    stock = [{"train": "goods", "count": 2, "traction": "diesel_unit", **WAGON}]
    found = day(tracks, [{"day": 0, "evening": 0, "night": 0, "speed": None, "idle_day": 3}], stock)
    assert found == pytest.approx([weighted(rail.idling_power("diesel_unit", 2 * 3 / 12, 200))] * 2, abs=1e-3)


def test_a_curve_is_as_long_as_its_joined_parts():
    ends = [(0, 30), (30, 60), (100, 130), (200, 230)]
    tracks = [{"geometry": LineString([(a, 0), (b, 0)]), "radius": 250, "turnout": a == 200} for a, b in ends]
    assert study(tracks).tracks["squeal"].tolist() == [8, 8, 0, 8]


@pytest.mark.parametrize(("radius", "warned"), [(400, True), (700, False)])
def test_a_bend_with_no_radius_is_pointed_out(radius, warned):
    angles = np.linspace(0, 0.5, 30)
    arc = LineString(radius * np.column_stack([np.sin(angles), 1 - np.cos(angles)]))
    assert bool(said(study([{"geometry": arc}]).inputs.notes, "warning", "bends enough")) == warned


def test_generic_trains_serve_a_timetable():
    names = ["tram", "regional", "freight", "freight_cast_iron"]
    tracks = [track(train=name, speed=None, line_speed=160) for name in names]
    found = prepare(make_project({"tracks": tracks, "receivers": [receiver(0, 25)]}))
    assert found.tracks["lw_day"].is_monotonic_increasing and found.tracks["tram"].tolist() == [True] + [False] * 3
    assert set(found.inputs.trains.vehicles["speed"]) == {70, 160, 100}
    assert said(found.inputs.notes, "assumption", "generic")
    own = day(trains=[{"train": "freight"}], stock=[STOCK[0] | {"train": "Freight"}])
    assert own == pytest.approx(day())


def test_coefficients_of_ones_own():
    tables, places = rail.appendix_g(), {"wavelength_mm": rail.wavelengths(), "frequency": rail.BANDS}
    spectra = [
        {"spectrum": name, "code": "SNCF1", column: place, "db": level}
        for name, code, column in (("rail", "E", "wavelength_mm"), ("track", "wood", "frequency"))
        for place, level in zip(places[column], tables[name][code], strict=True)
    ]
    own = day([{"rail": "SNCF1", "track": "sncf1"}], spectra=spectra)
    assert own == pytest.approx(day([{"rail": "E", "track": "wood"}]))
    with pytest.raises(InputError, match="track 'SNCF1' lacks 10000 Hz"):
        study(spectra=spectra[:-1])


def noisemodelling(**columns):
    section = {"PK": 7, "IDSECTION": "A-1", "NTRACK": 2, "TRACKSPC": 3.67, "TRACKSPD": 160, "COMSPD": 70}
    section |= {"TRANSFER": "EU9", "ROUGHNESS": "EU3", "IMPACT": 1, "CURVATURE": 1, "BRIDGE": "EU4", "ISTUNNEL": False}
    row = {"IDTRAFFIC": 1, "IDSECTION": "A-1", "TRAINTYPE": "goods", "TRAINSPD": 80, "TDAY": 2, "TEVENING": 1}
    layers = {"tracks": [{"geometry": LINE, **section, **columns}], "receivers": [receiver(0, 25)]}
    return prepare(with_tables(layers, {"trains": [row | {"TNIGHT": 3}], "rolling_stock": STOCK}))


def test_noisemodellings_tables():
    ours = {"rail": "E", "track": "wood", "jointed": True, "squeal": 5, "bridge_noise": 15, "line_speed": 70}
    found = noisemodelling()
    assert found.tracks["lw_day"].to_numpy() == pytest.approx(day([ours])) and not found.tracks["bridge"].any()
    assert set(found.scene.sources.lanes) == {2} and set(found.scene.sources.lane_spacing) == {3.67}
    assert not len(noisemodelling(IDTUNNEL="T4").scene.sources.power)
    for column, code in (("TRANSFER", "SNCF4"), ("BRIDGE", "1")):
        with pytest.raises(InputError, match=f"no coefficients for {column} '{code}'.*`rail_spectra` table"):
            noisemodelling(**{column: code})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"trains": [{"train": "good"}]}, "no vehicles for the train 'good'. Did you mean 'goods'"),
        ({"trains": [{}, {"id": 2}]}, "row 1: its id is none of the tracks"),
        ({"trains": [{"speed": None}]}, "have no speed"),
        ({"trains": [{"speed": 0}]}, "have no speed"),
        ({"trains": [{}, {"train": None}]}, "names no `train`"),
        ({"trains": [{}, dict.fromkeys(("day", "evening", "night"))]}, "counts no trains"),
        ({"trains": [dict.fromkeys(("day", "evening", "night"), 0)]}, "no train runs"),
        ({"trains": [{"idle_day": 1}]}, "no `traction`"),
        ({"trains": [{"day_total": 5}]}, "disagree"),
        ({"stock": [STOCK[0] | {"count": 0}]}, "has no vehicle"),
        ({"stock": [STOCK[0] | {"axles": 0}]}, "axles is 0"),
        ({"stock": [STOCK[0] | {"brake": None}]}, "no `brake`"),
        ({"stock": [STOCK[0] | {"wheel_mm": 900}]}, "wheel_mm '900'"),
        ({"tracks": [{"tracks": 1.5}]}, "not whole"),
        ({"tracks": [{"radius": 0.3}]}, "in metres"),
    ],
)
def test_what_would_be_silent_or_wrong_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        study(**given)


def test_tracks_and_trains_need_each_other():
    with pytest.raises(InputError, match="no trains run on it"):
        prepare(make_project({"tracks": [{"geometry": LINE}]}))
    assert said(study([{}, {"id": 2}]).inputs.notes, "warning", "no row for these")[0].features == ("2",)


def test_tables_as_a_spreadsheet_saves_them(tmp_path):
    pd.DataFrame([ROW | {"day": 1.5}]).to_csv(tmp_path / "trains.csv", sep=";", decimal=",", encoding="utf-16")
    pd.DataFrame(STOCK).assign(wheel_mm="920.0 mm").rename(columns=str.upper).to_excel(
        tmp_path / "stock.xlsx", startrow=2, index=False
    )
    project = study().project.with_layers(trains=tmp_path / "trains.csv", rolling_stock=tmp_path / "stock.xlsx")
    assert prepare(project).tracks["lw_day"].to_numpy() == pytest.approx(day(trains=[{"day": 1.5}]))


def test_an_nmpb_method_says_that_the_emission_is_not_its_own():
    found = study(method="nmpb2008")
    assert said(found.inputs.notes, "warning", "CNOSSOS-EU is carried")
    thirds = to_energy(rail.line_power(20, 80, **WAGON)).sum(axis=0)[3:21]
    assert found.scene.sources.power[0, 0] == pytest.approx(thirds, rel=1e-5)
