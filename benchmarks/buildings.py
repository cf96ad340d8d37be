"""What reading buildings costs, by format and size: python -m benchmarks.buildings"""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyogrio.raw

from tests.inputs.samples import CRS, frame, read, saved, written
from tests.inputs.solids import citygml, cityjson, drawing, gabled, lod2, polyhedron, prism, solid
from tests.scenes import building

_USUAL = 1000  # buildings in a tile of a square kilometre


def _lots(count: int) -> Iterator[tuple[int, int, int, int]]:
    for number in range(count):
        x, y = 20 * (number % 100), 20 + 20 * (number // 100)
        yield x, y, x + 10, y + 8


def _houses(count: int) -> list[list]:
    """Gabled houses, every other one with a lower annexe."""
    return [
        gabled(w, s, e, n, 40, 46, 50) + prism(e, s, e + 4, n, 40, 43) * (w % 40 == 0) for w, s, e, n in _lots(count)
    ]


def _polyhedra(folder: Path, count: int) -> Path:
    shapes, path = np.array([polyhedron(faces) for faces in _houses(count)], object), folder / "b.gpkg"
    pyogrio.raw.write(str(path), shapes, [], [], geometry_type="Unknown", crs=CRS)
    return path


def _cityjson(folder: Path, count: int) -> Path:
    objects = {f"B{n}": {"type": "Building", "lods": {"2": faces}} for n, faces in enumerate(_houses(count))}
    return written(folder / "b.json", json.dumps(cityjson(**objects)))


WRITERS: dict[str, Callable[[Path, int], object]] = {
    "footprints": lambda folder, count: saved(frame(*(building(*lot) for lot in _lots(count))), folder / "b.gpkg"),
    "DXF": lambda folder, count: drawing(folder / "b.dxf", *(building(*lot)["geometry"] for lot in _lots(count))),
    "polyhedral surfaces": _polyhedra,
    "CityJSON": _cityjson,
    "CityGML": lambda folder, count: written(folder / "b.gml", citygml(*map(lod2, _houses(count)))),
}

if __name__ == "__main__":
    read(buildings=frame(solid(_houses(1)[0])))  # loads the libraries
    for name, write in WRITERS.items():
        for count in (_USUAL, 10 * _USUAL):
            with tempfile.TemporaryDirectory() as folder:
                layer, began = write(Path(folder), count), time.process_time()
                read(buildings=layer)
                seconds, size = time.process_time() - began, sum(own.stat().st_size for own in Path(folder).iterdir())
            print(f"{name}: {count:,} buildings, {size / 1e6:.1f} MB, {seconds:.2f} s of processor time", flush=True)
