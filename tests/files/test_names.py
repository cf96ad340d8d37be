"""Any legal name works, and reading leaves nothing behind."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

from noisemap import InputError
from noisemap.files.geopackage import write_table
from noisemap.outputs.stored import StoredRun
from tests.inputs.samples import HOUSE, frame, raster, read, saved
from tests.street_scene import run_street

NAMES = ["!a", "a;b", "a b#c%20&'d", "[1]{2}", "-é東京", "a.zip"]
NAMES += ["a?b", 'a:b"*', "a\nb", "a\\b"] * (os.name != "nt") + ["Stra\udcdfe"] * (sys.platform == "linux")


def renamed(folder, name):
    """Every file in `folder`, under a name, in a folder of that name."""
    files = list(folder.iterdir())
    (folder / name).mkdir()
    return [file.rename(folder / name / f"{name}{file.suffix}") for file in files]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".gml"])
@pytest.mark.parametrize("name", NAMES)
def test_a_layer_is_read_and_left_as_it_was(tmp_path, name, suffix):
    saved(frame(HOUSE), tmp_path / f"houses{suffix}").with_suffix(".xsd").unlink(missing_ok=True)
    files = renamed(tmp_path, name)
    assert read(buildings=tmp_path / name / f"{name}{suffix}").buildings.area[0] == frame(HOUSE).area[0]
    assert set((tmp_path / name).iterdir()) == set(files)


@pytest.mark.parametrize("name", NAMES)
def test_a_geopackage_is_written(tmp_path, name):
    write_table(tmp_path / f"{name}.gpkg", "buildings", frame(HOUSE))
    assert [file.name for file in tmp_path.iterdir()] == [f"{name}.gpkg"]
    assert len(read(buildings=tmp_path / f"{name}.gpkg").buildings) == 1


def test_results_are_written_and_read_back(tmp_path):
    out = tmp_path.joinpath(*NAMES)
    run_street(out)
    stored = StoredRun(out)
    assert len(stored.layer("roads")) and stored.raster("lden").frame.rows


@pytest.mark.parametrize("held", [".shp", ".dbf"])
def test_an_input_that_another_program_holds_is_named(tmp_path, monkeypatch, held):
    path, open_file = saved(frame(HOUSE), tmp_path / "houses.shp"), Path.open

    def refusing(file, *arguments):
        if file.suffix == held:
            raise PermissionError(13, "in use")
        return open_file(file, *arguments)

    monkeypatch.setattr(Path, "open", refusing)
    monkeypatch.setattr("noisemap.files.whole.PATIENCE", 0)
    with pytest.raises(InputError, match=f"houses{held} cannot be opened. Close the program"):
        read(buildings=path)


@pytest.mark.parametrize("name", NAMES)
def test_a_raster_and_a_zip(tmp_path, name):
    raster(tmp_path / "dem.tif", np.full((8, 12), 7.0), cell=20)
    saved(frame(HOUSE), tmp_path / "houses.shp.zip", driver="ESRI Shapefile")
    terrain, buildings = sorted(renamed(tmp_path, name))
    inputs = read(terrain=terrain, buildings=buildings)
    assert (inputs.terrain.points[:, 2] == 7).all() and len(inputs.buildings) == 1
