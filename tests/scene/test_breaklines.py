"""Breaklines beside a raster."""

import numpy as np
import pytest
from shapely import LineString

from noisemap.engine.study import prepare
from noisemap.scene.terrain import altitudes
from tests.inputs.samples import assert_refused, assert_same, cells, frame, project, raster, run, saved
from tests.scenes import ORIGIN

SECTION = np.array([(-13.5, 100), (-6, 95), (6, 95), (13.5, 100)])


def lines(section=SECTION):
    return frame(*({"geometry": LineString([(-130, y, z), (130, y, z)])} for y, z in section))


def blurred(cell):
    """The cutting as the mean altitude of each cell."""
    y = cells(cell)[1][..., None] + cell * np.linspace(-0.5, 0.5, 21)
    return np.interp(y, *SECTION.T).mean(axis=-1)


def ground(ys, **layers):
    return altitudes(prepare(project(**layers)).scene.terrain, ORIGIN + np.array([(3.0, y) for y in ys]))


@pytest.mark.parametrize("cell", [5, 10, 20])
def test_breaklines_give_a_coarse_raster_its_cutting_back(tmp_path, cell):
    coarse, settings = raster(tmp_path / "dem.tif", blurred(cell), cell), {"propagation": {"source_spacing": 5}}
    assert_same(run(settings, terrain=coarse, breaklines=lines()), run(settings, terrain=lines()), within=0.05)


def test_a_planned_cutting_replaces_the_old_ground_only_between_its_lines(tmp_path):
    x, y = cells(1.0)
    old = raster(tmp_path / "dem.tif", 100 + np.sin(x) * np.sin(y / 2) * (abs(y) < 9) + 3 * (abs(y - 40) < 4), 1.0)
    ys = np.arange(-20, 21.0)
    assert ground(ys, terrain=old, breaklines=lines()) == pytest.approx(np.interp(ys, *SECTION.T), abs=0.16)
    assert ground([40], terrain=old, breaklines=lines()) == pytest.approx(103, abs=0.16)


def test_lines_that_a_raster_shows_leave_what_lies_between_them(tmp_path):
    y = cells(1.0)[1]
    fine = raster(tmp_path / "dem.tif", 100 - 5 * (abs(y) < 20) + 2 * (abs(y - 8) < 3), 1.0)
    walls = lines([(-20.1, 100), (-20, 95), (20, 95), (20.1, 100)])
    assert ground([8, 19.9, 20.2], terrain=fine, breaklines=walls) == pytest.approx([97, 95, 100], abs=0.16)


def test_they_may_be_listed_with_the_raster_or_stand_alone(tmp_path):
    files = [saved(lines(), tmp_path / "lines.gpkg"), raster(tmp_path / "dem.tif", blurred(20), 20)]
    assert ground([0, 6, 13.5], terrain=files) == pytest.approx([95, 95, 100])
    assert ground([0, 6, 13.5], breaklines=lines()) == pytest.approx([95, 95, 100])
    assert_refused("lines.gpkg", "`breaklines`", terrain=files, breaklines=lines())
