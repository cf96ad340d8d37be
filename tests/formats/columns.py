"""The columns of every table that the verbs write.

`python -m tests.formats.columns` adds the tables and columns that are new to columns.toml. Run it for each release.
"""

import csv
import json
import sys
import tomllib
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import pyogrio

from noisemap.cli import main
from noisemap.outputs.town import COLUMNS
from tests.formats.released import HERE, SECOND, unpacked

STORE = HERE / "columns.toml"
_COMMANDS = (
    "run project.toml --out written/run --workers 1",
    "diff written/run written/run/scenarios/slower --out written/diff",
    "impact roads project.toml --out written/impact_roads --workers 1",
    "impact tracks project.toml --out written/impact_tracks --workers 1",
    "barrier project.toml --line line.csv --max-height 3 --panel-length 10 --out written/barrier --workers 1",
    "explain project.toml --at 500033 5400020 --out written/explain",
    "section project.toml --from 500033 5400000 --to 500033 5400060 --spacing 10 --out written/section --workers 1",
)


def written_columns(folder):
    """Run every verb in a folder. Returns the columns of each CSV file, and of each layer of a GeoPackage.

    Left out are the copies of the town that only give a map its context.
    """
    with chdir(unpacked(SECOND, folder)):
        for command in _COMMANDS:
            try:
                main(command.split())
            except SystemExit as end:
                assert not end.code, command
    written, columns = folder / "written", {}
    for path in sorted([*written.glob("*/*"), *written.glob("run/scenarios/slower/change*.csv")]):
        name = path.relative_to(written).as_posix()
        if path.suffix == ".csv":
            columns[name] = next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
        elif path.suffix == ".gpkg":
            for layer in [layer for layer, shape in pyogrio.list_layers(path) if shape]:
                fields = pyogrio.read_info(path, layer=layer)["fields"].tolist()
                is_backdrop = path.name != "results.gpkg" and set(fields) <= set(COLUMNS)
                if not is_backdrop:
                    columns[f"{name}:{layer}"] = fields
    return columns


def released_columns():
    """What columns.toml holds."""
    return {name: columns.split(",") for name, columns in tomllib.loads(STORE.read_text(encoding="utf-8")).items()}


def keeps_order(name, released, written):
    """Whether a table has its released columns in their order. In a CSV file, new ones must come after them."""
    if name.endswith(".csv"):
        return written[: len(released)] == released
    return [column for column in written if column in released] == released


def record():
    """Store today's columns, unless a released one has moved."""
    with TemporaryDirectory() as folder:
        written = written_columns(Path(folder))
    for name, released in released_columns().items():
        if not keeps_order(name, released, written.get(name, [])):
            sys.exit(f"Released columns of {name} have moved or gone. Put them back.")
    lines = [f"{json.dumps(name)} = {json.dumps(','.join(columns))}\n" for name, columns in written.items()]
    STORE.write_text("# The released columns of each table, in order. Written by columns.py.\n" + "".join(lines))


if __name__ == "__main__":
    record()
