"""Project files and results of every released format still open."""

import shutil
from pathlib import Path

import pytest

import noisemap
from noisemap.outputs.diff import diff
from noisemap.outputs.gis.reportnet import Delivery, export

RELEASED = sorted(path.parent for path in Path(__file__).parent.glob("*/project.toml"))


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
def test_a_stored_project_gives_its_stored_results(folder, tmp_path):
    noisemap.run(folder / "project.toml", shutil.copytree(folder / "results", tmp_path / "again"))
    change = diff(folder / "results", tmp_path / "again")
    assert change.points["facades"]["lden_change"].to_numpy() == pytest.approx([0] * 24, abs=0.01)
    export(folder / "results", tmp_path / "delivery.gpkg", Delivery("AG", None, (), False))
    assert (tmp_path / "delivery.gpkg").stat().st_size


def test_a_later_format_is_refused():
    with pytest.raises(noisemap.InputError, match="later noisemap"):
        noisemap.Project(format=len(RELEASED) + 1)
