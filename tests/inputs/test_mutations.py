"""Whatever is done to a file, its parser gives a result or an `InputError`.

The seeds are fixed. MUTATIONS=5000 in the environment makes a longer search.
"""

import gzip
import io
import os
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pyproj import CRS

from noisemap import InputError, Project
from noisemap.inputs.features import read_features, read_rows
from noisemap.inputs.fields import Fields
from noisemap.inputs.heights.raster import read_raster
from noisemap.inputs.heights.terrain import read_altitudes
from noisemap.inputs.init.survey import survey
from noisemap.inputs.traffic.flows import TABLE_COLUMNS, read_traffic
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer
from noisemap.street.counts import predict_counts
from noisemap.street.meter import analyse_log
from noisemap.street.meter_file import read_log
from tests.inputs.samples import LINE, frame

COUNT = int(os.environ.get("MUTATIONS", 8))
PIECES = [*',;\t\n "#%:-.()0Z', "", "\0", "é", "²", "1e999", "nan", "9" * 25, "24:00", "+02:00", "31/02/2024", "\n\n"]
UTM = CRS(25832)


def mutated(content, rng):
    """With a few pieces replaced, and lines dropped, repeated or swapped."""
    for _ in range(rng.randint(1, 3)):
        lines = content.splitlines(keepends=True) or [b""]
        words = re.findall(rb"\w+|\W", content) or [b""]
        parts = rng.choice([lines, words, words])
        one, other = rng.randrange(len(parts)), rng.randrange(len(parts))
        piece = rng.choice(PIECES).encode()
        parts[one], parts[other] = rng.choice(
            [(piece, parts[other]), (parts[one] + piece, parts[other]), (parts[other], parts[one]), (b"", parts[other])]
            + [(parts[one] * 2, parts[other])]
        )
        content = b"".join(parts[: one + 1] if rng.random() < 0.1 else parts)
    return content


def log(path):
    found = analyse_log(read_log(path, timezone="Europe/Paris"))
    assert np.isfinite(found.levels.loc["leq", "all"])


def traffic(path):
    roads = read_features("roads", Layer(data=frame({"geometry": LINE, "id": 7})), Notes())
    table = read_rows("traffic", Layer(path=path), Notes(), TABLE_COLUMNS)
    assert not any((values < 0).any() for values in read_traffic(roads, table, Project()).values())


def roads(path):
    if len(features := read_features("roads", Layer(path=path), Notes())):
        read_traffic(features, None, Project())


def points(path):
    if len(features := read_features("terrain", Layer(path=path), Notes())):
        assert np.isfinite(read_altitudes(features).points).all()


def grid(path):
    fields = Fields(pd.DataFrame(), "terrain", layer=Layer(path=path))
    terrain = read_raster(
        fields, [path], UTM, UTM, np.array([500, 500, 600, 600]), lambda boxes: np.ones(len(boxes), bool)
    )
    assert np.isfinite(terrain.points).all()


def rows(head, row, count):
    return head + "\n" + "".join(row.format(n) + "\n" for n in range(count))


XL2 = "XL2 Logging\n\n# Broadband LOG Results\n\tDate\tTime\tLAeq_dt\tLAeq\n\t[YYYY-MM-DD]\t[hh:mm:ss]\t[dB]\t[dB]"
REPORT = "# Broadband Results\n\tStart\t\tStop\n\tDate\tTime\tDate\tTime\tLAeq"
BANDS = "# RTA LOG Results LZeq_dt\n\tDate\tTime\tBand [Hz]\t100.0\t1000.0"
STACKED = "L1\n\n,,LAeq (TH) [dB],LAeq Histogram (SR) [dB]\nNo.,Start date & time,,L10"
SAMPLES = {
    "xl2": (log, "a.txt", rows(XL2, "\t2024-10-27\t02:0{0}:00\t6{0}.0\t60.0", 4) + "\n#CheckSum\n\tA1\n"),
    "report": (log, "a.txt", rows(REPORT, "\t2024-03-31\t0{0}:00:00\t2024-03-31\t0{0}:59:59\t6{0}.0", 3)),
    "bands": (log, "a.txt", rows(BANDS, "\t2024-03-31\t10:00:0{0}\t\t60.0\t50.0", 3)),
    "stacked": (log, "a.csv", rows(STACKED, "{0},13/05/2024 10:0{0}Z,60.5,65", 4)),
    "epoch": (log, "a.csv", rows("timestamp;leq", "171566{0}000;60,5", 4)),
    "street": (predict_counts, "a.csv", "site,cars,speed\n,veh/h,mph\nElm,600,30\nQuay,900,40\nTotal,1500,\n"),
    "hours": (traffic, "a.csv", rows("id,dir,year,hour,light,speed", "7,N,2020,{0},100,50", 13)),
    "slices": (traffic, "a.csv", rows("link_id,time,lv,lv_spd", "7,{0}900,100,50", 3)),
    "across": (traffic, "a.csv", "1.1.2024;" + ";".join(f"{h}:00" for h in range(13)) + "\n7" + ";10" * 13),
    "daily": (traffic, "a.csv", "id,aadt,aadt_truck,Heavy %,speed\n7,9000,300,,40 mph\n"),
    "wkt": (
        roads,
        "a.csv",
        rows("time,lv,wkt", '{0},9,"SRID=2154;COMPOUNDCURVE M((0 0 1,1 1 2))"', 2) + '1,9,"POINT (1 2)"',
    ),
    "xyz": (points, "a.xyz", rows("# points", "{0} 50000{0}.5 540000{0}.5 10{0}.25", 5)),
    "grid": (grid, "a.asc", rows("ncols 3\nnrows 3\nxllcorner 500\nyllcorner 500\ncellsize 10", "9{0} 0 91.5", 3)),
    "init": (lambda path: survey(path.parent), "a.csv", rows("x,y,wkt,7:00", "{0},2,POINT Z (1 2 3),4", 2)),
}


def attempt(parser, path, content):
    path.write_bytes(content)
    try:
        with suppress(InputError):
            parser(path)
    except Exception as error:
        error.add_note(f"The file: {content[:2000]!r}")
        raise


@pytest.mark.parametrize("name", SAMPLES)
def test_text(tmp_path, name):
    parser, file, text = SAMPLES[name]
    (tmp_path / file).write_text(text)
    parser(tmp_path / file)
    for seed in range(COUNT):
        attempt(parser, tmp_path / file, mutated(text.encode(), random.Random(f"{name}{seed}")))


def test_gzip(tmp_path):
    content = gzip.compress(SAMPLES["xyz"][2].encode(), mtime=0)
    for seed in range(COUNT):
        attempt(points, tmp_path / "a.xyz.gz", mutated(content, random.Random(seed)))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "LAeq", "share"], ["10:00", 60, 0.5], ["10:01", 61.5, None]):
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = "0%"
    book.create_sheet("notes").append(["none"])
    book.save(tmp_path / "a.xlsx")
    log(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for seed in range(COUNT):
        rng, content = random.Random(seed), io.BytesIO()
        spoilt = rng.choice(["xl/worksheets/sheet1.xml"] * 3 + ["xl/workbook.xml", "xl/styles.xml"])
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, mutated(part, rng) if name == spoilt else part)
        attempt(log, tmp_path / "a.xlsx", content.getvalue())
