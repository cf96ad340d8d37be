"""The street models on one street, a table of counts and a roads layer."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import LineString, box

from noisemap import InputError, Project
from noisemap.street import saefl
from noisemap.street.counts import predict_counts, read_pass_levels, read_samples
from noisemap.street.models import choose, predict_street
from noisemap.street.roads import predict_roads
from noisemap.street.width import half_widths

ROAD = LineString([(0, 0), (100, 0)])
NORTH, SOUTH = box(0, 4, 100, 20), box(0, -20, 100, -8)


def test_counts_of_ten_minutes_give_the_level_of_their_hourly_flow():
    hour = predict_street(light=1200, heavy=60, bus=6, speed=50, half_width=6)
    short = predict_street(light=200, heavy=10, bus=1, minutes=10, speed=50, half_width=6)
    assert short.table.to_numpy() == approx(hour.table.to_numpy())
    assert not list(hour.notes) and not list(short.notes)


def test_classes_reach_each_model():
    street = predict_street(light=1000, motorcycle=60, moped=40, bus=50, medium=5, heavy=15, half_width=6, speed=50)
    assert street.table["leq_montevideo"].item() == approx(75.80, abs=0.005)
    assert street.table["leq_saefl"].item() == approx(saefl.leq(cars=1040, lorries=130, car_speed=50, lorry_speed=50))
    street = predict_street(light=1000, heavy=30, bus=20, medium=30, motorcycle=40, moped=20, siren=1)
    assert street.table.iloc[0].tolist() == approx([np.nan, 63.98, 65.12, np.nan], abs=0.005, nan_ok=True)


@pytest.mark.parametrize(
    ("model", "change", "warning"),
    [
        ("montevideo", {"light": 199}, "200 to 4000"),
        ("montevideo", {"light": 700, "minutes": 10}, "200 to 4000"),
        ("montevideo", {"half_width": 16}, "3 to 15 m"),
        ("montevideo", {"half_width": np.nan}, "no level"),
        ("valladolid-derived", {"minutes": 5}, "10 to 60 minutes"),
        ("valladolid", {"speed": 80}, "town model"),
        ("saefl", {"speed": 20}, "30 to 130"),
        ("saefl", {"speed": np.nan}, "no level"),
    ],
)
def test_warnings_outside_the_range(model, change, warning):
    (note,) = predict_street(choose([model]), **{"light": 1000, "speed": 50, "half_width": 6} | change).notes
    assert warning in note.message


def test_unknown_names_are_refused():
    with pytest.raises(InputError, match="no 'lite'"):
        predict_street(lite=5)
    with pytest.raises(InputError, match="choose from montevideo"):
        choose(["madrid"])


def test_a_table_of_counts(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("Counts\nSite;Cars;Motorcycles;Buses;Lorries;Half width\n007;1000;100;50;20;6,0\nB;50;;;;4,5\n")
    found = predict_counts(path, choose(["montevideo"]))
    assert found.table["Site"].tolist() == ["007", "B"]
    assert found.table["Half width"].tolist() == [6, 4.5]
    assert found.table["leq_montevideo"].iloc[0] == approx(75.80, abs=0.005)
    assert [note.features for note in found.notes if "flow outside" in note.message] == [("row 4",)]


def test_pass_by_table(tmp_path):
    (tmp_path / "a.csv").write_text("site,class,Lpmax,distance,speed\na,Car,72.4,7.5,50\na,bus,82.4,7.5,50\n")
    assert read_pass_levels(tmp_path / "a.csv")["level"].to_dict() == approx({"light": 39.13, "bus": 49.13}, abs=0.005)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (predict_counts, "light,heavvy\n100,5\n", "Did you mean 'heavy'"),
        (predict_counts, "light,heavy\n100,5\n100,-5\n", "row 3: heavy is -5"),
        (predict_counts, "light,half_width\n100,0\n", "row 2: half_width is 0"),
        (predict_counts, "site,speed\na,50\n", "no counts"),
        (read_samples, "light,half_width,leq\n0,5,60\n", "row 2: there is no traffic"),
        (read_samples, "light,leq\n100,60\n", "no column 'half_width'"),
        (read_samples, "light,half_width,leq,leq_clean\n100,5,60,61\n", "leq_clean is above"),
        (read_pass_levels, "site,class,lmax,distance,speed\na,tram,70,5,50\n", "row 2: class is 'tram'"),
    ],
)
def test_bad_tables(tmp_path, read, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("buildings", "expected"),
    [
        ([NORTH, SOUTH, box(0, 30, 100, 40)], 6),
        ([NORTH], 4),
        ([box(0, 4, 40, 20), box(60, 4, 100, 20), SOUTH], 6),
        ([NORTH, SOUTH, box(0, -8, 60, 4)], 6),
        ([box(0, 4, 20, 20)], np.nan),
        ([box(0, 60, 100, 70)], np.nan),
    ],
    ids=["canyon", "one side", "side street", "archway", "lone house", "far"],
)
def test_half_widths(buildings, expected):
    for angle in (0, 137):
        road, *turned = (shapely.affinity.rotate(shape, angle, origin=(0, 0)) for shape in (ROAD, *buildings))
        assert half_widths(np.array([road, road.reverse()]), np.array(turned)) == approx(expected, nan_ok=True)


def layer(shapes, **columns):
    frame = gpd.GeoDataFrame(columns, geometry=shapes, crs=2154)
    return frame.set_geometry(frame.translate(700_000, 6_600_000))


def test_a_roads_layer():
    lines = [shapely.affinity.translate(ROAD, yoff=200 * index) for index in range(4)]
    flows = {
        f"{name}_{period}": n for name, n in (("light", 1000), ("heavy", 100)) for period in ("day", "evening", "night")
    }
    roads = layer(lines, **flows, light_speed=80, heavy_speed=70, half_width=[None, 12, None, 5], tunnel=[0, 0, 0, 1])
    project = Project(layers={"roads": roads, "buildings": layer([NORTH, SOUTH], height=[10, 10])})
    table = predict_roads(project, half_width=3).table
    assert table["half_width"].tolist() == approx([6, 12, 3, 5])
    assert table["width_from"].tolist() == ["buildings", "layer", "fallback", "layer"]
    one = predict_street(light=1000, heavy=100, speed=80, half_width=6).table["leq_montevideo"].item()
    assert (table["lday_montevideo"] - one).tolist() == approx([0, -3.01, 3.01, np.nan], abs=0.001, nan_ok=True)
    assert table.loc[0, ["lnight_saefl", "lden_saefl"]].tolist() == approx([82.29, 82.29 + 6.40], abs=0.01)
    assert np.isnan(predict_roads(project).table.loc[2, "lden_montevideo"])
