"""The top of the package, and a result's own methods."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from shapely import box

import noisemap
from tests.scenes import ORIGIN, building, make_project, receiver, road, source

LAYERS = {
    "roads": [road((-80, 0), (80, 0))],
    "sources": [source(40, -30, power=90)],
    "buildings": [building(-30, 12, 10, 32, 6, inhabitants=10)],
    "receivers": [receiver(0, -15) | {"name": "Garden"}],
    "area": [{"geometry": box(-60, -40, 60, 60)}],
}
SETTINGS = {"grid": {}, "facades": {}, "limits": {"lden": 60}, "output": {"report": False}}


@pytest.fixture(scope="module")
def result():
    scenarios = {"half": {"changes": [{"layer": "roads", "flow_factor": 0.5}]}}
    return noisemap.run(make_project(LAYERS, title="<b>Town</b>", scenarios=scenarios, **SETTINGS))


@pytest.fixture(scope="module")
def loaded(result, tmp_path_factory):
    result.save(tmp_path_factory.mktemp("saved"))
    return noisemap.Result.load(result.out)


def test_a_result_prints_briefly_and_shows_itself(result):
    assert len(repr(result)) < 1200 and "over the limit for Lden (60 dB): 1 of 1 buildings" in repr(result)
    page = result._repr_html_()
    assert "&lt;b&gt;Town" in page and "data:image/png" in page and "<th>half</th>" in page


@pytest.mark.parametrize("name", ["lden", "lday_industry", "lden_excess"])
def test_plot(loaded, name):
    axes = loaded.plot(name)
    assert axes.figure is pyplot.gcf() and axes.get_xlim()[0] < ORIGIN[0] < axes.get_xlim()[1]
    assert axes.images or len(axes.patches) > 3
    pyplot.close()
    with pytest.raises(noisemap.InputError, match="lden_excess"):
        loaded.plot("lnight_excess")


def test_what_is_saved_is_loaded(result, loaded):
    for was, now in ((result, loaded), (result.scenarios["half"], loaded.scenarios["half"])):
        assert repr(now) == repr(was) and now.notes.items == was.notes.items
        assert now.grid.transform == was.grid.transform and now.contours.keys() == was.contours.keys()
        np.testing.assert_array_equal(now.grid.levels["lden_road"], was.grid.levels["lden_road"])
        np.testing.assert_array_equal(now.grid.indoor, was.grid.indoor)
        np.testing.assert_array_equal(now.facades["lden_excess"], was.facades["lden_excess"])
        for name, table in was.tables.items():
            pd.testing.assert_frame_equal(now.tables[name], table, check_dtype=False)
    assert loaded.project.limits.lden == 60 and loaded.receivers["name"][0] == "Garden"


def test_a_loaded_result_is_saved_as_it_was(result, loaded, tmp_path):
    noisemap.Result.load(result.out).save(tmp_path)
    assert (tmp_path / "lden.tif").read_bytes() == (loaded.out / "lden.tif").read_bytes()
    change = noisemap.diff(tmp_path, tmp_path / "scenarios" / "half").points["receivers"]
    assert change["lden_road_change"][0] == pytest.approx(-3.01, abs=0.01)


def test_a_folder_of_the_first_format_is_loaded(request):
    old = noisemap.Result.load(request.path.parent / "formats" / "1" / "results")
    assert old.grid.levels["lden"].size and "exposure" in old.tables and "data:image/png" in old._repr_html_()


def test_the_verbs_are_at_the_top(result, tmp_path):
    assert all(callable(getattr(noisemap, name)) for name in dir(noisemap) if name != "__version__")
    found = noisemap.impact(result.project, tmp_path)
    assert gpd.read_file(tmp_path / "impact.gpkg", layer="roads")["daly"][0] == found.roads["daly"][0] > 0
    level = noisemap.explain(result.project, *ORIGIN + (0, -15), paths=0).levels["lden"]
    assert level == pytest.approx(result.receivers["lden"][0], abs=0.2)
