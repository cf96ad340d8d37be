"""The checksums change whenever anything that was read does."""

import re
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from affine import Affine

from noisemap.files.checksums import files_of
from tests.inputs.samples import CRS, HOUSE, ORIGIN, frame, read, saved

EDITOR = """
import sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
    database.create_function(name, 1, lambda _: 0)
database.execute("PRAGMA journal_mode = WAL")
for height in sys.stdin:
    print(database.execute("UPDATE houses SET height = ?", [float(height)]).rowcount, flush=True)
"""


def test_edits_that_are_still_in_the_journal(tmp_path):
    path, found = saved(frame(HOUSE), tmp_path / "houses.gpkg"), {}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", EDITOR, path], **pipes) as editor:
        for height in (7, 21):
            print(height, file=editor.stdin, flush=True)
            editor.stdout.readline()
            inputs = read(buildings=path)
            found[inputs.buildings["height"][0]] = inputs.checksums
    assert found[7] != found[21]


@pytest.mark.parametrize("suffix", [".shp", ".tab", ".mif", ".gml", ".gdb"])
def test_every_part_of_a_layer(tmp_path, suffix):
    path = saved(frame(HOUSE), tmp_path / f"houses{suffix}")
    parts = {file for file in tmp_path.rglob("*") if file.is_file()}
    (tmp_path / "houses.qml").write_text("a style")
    assert set(files_of([path])) == parts


@pytest.mark.parametrize("names", [["a.tif", "a.TFW", "a.tif.aux.xml", "a.tif.msk"], ["a.asc.gz", "a.prj"]])
def test_side_files_of_a_raster(tmp_path, names):
    for name in names:
        (tmp_path / name).write_text("x")
    assert set(files_of([tmp_path / names[0]])) == {tmp_path / name for name in names}


def mosaic(path, **columns):
    """A VRT of cells of 50 m, with each file 20 cells square at its column."""
    x, y = ORIGIN
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name.replace("_", ".")}</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="20" ySize="20"/>'
        f'<DstRect xOff="{column}" yOff="0" xSize="20" ySize="20"/></SimpleSource>'
        for name, column in columns.items()
    )
    path.write_text(
        f'<VRTDataset rasterXSize="9000" rasterYSize="20"><SRS>{CRS}</SRS>'
        f"<GeoTransform>{x - 500}, 50, 0, {y + 500}, 0, -50</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    return path


def test_the_tiles_of_a_vrt_that_are_in_reach(tmp_path):
    for name in ("near.tif", "far.tif"):
        size = {"width": 20, "height": 20, "count": 1, "dtype": "float32"}
        with rasterio.open(tmp_path / name, "w", transform=Affine.scale(50, -50), **size) as file:
            file.write(np.ones((1, 20, 20), "float32"))
    mosaic(tmp_path / "inner.vrt", near_tif=0)
    inputs = read(terrain=mosaic(tmp_path / "all.vrt", inner_vrt=0, far_tif=8000))
    assert [file.name for file in inputs.files] == ["all.vrt", "inner.vrt", "near.tif"]
    assert len(files_of([mosaic(tmp_path / "loop.vrt", loop_vrt=0, far_tif=8000)])) == 2


def test_a_damaged_vrt_is_left_to_its_reader(tmp_path):
    (tmp_path / "near.tif").touch()
    path, random = mosaic(tmp_path / "all.vrt", near_tif=0), np.random.default_rng(0)
    words, reach = re.split(r'([<>",])', path.read_text()), frame(HOUSE).geometry
    for at in range(0, len(words), 2):
        path.write_text("".join([*words[:at], random.choice(["", "0", "nan", "x" * 300]), *words[at + 1 :]]))
        assert set(files_of([path], reach)) - {tmp_path / "near.tif"} == {path}
