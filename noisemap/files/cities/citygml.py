"""CityGML 1, 2 and 3, read by the local names of its elements."""

import re
from collections.abc import Iterator
from contextlib import suppress
from xml.parsers import expat

import numpy as np

from noisemap.files.cities.model import (
    MAX_DEPTH,
    MAX_VALUES,
    Building,
    Fault,
    Part,
    Rings,
    Watched,
    as_building,
    too_large,
)

_PARTS = ("Building", "BuildingPart")
_FACES = ("Polygon", "PolygonPatch", "Triangle", "Rectangle")
_POSITIONS = ("posList", "pos", "coordinates")
_PASSED_OVER = {
    *("outerBuildingInstallation", "interiorBuildingInstallation", "buildingInstallation", "interiorRoom"),
    *("buildingRoom", "buildingFurniture", "buildingSubdivision", "opening", "fillingSurface", "address"),
    *("appearance", "externalReference", "lod0RoofEdge"),
}
_LOD = re.compile(r"lod(\d)")
_LONGEST_TEXT = 30 * MAX_VALUES  # characters in one building


def _value(text: str) -> str | float:
    with suppress(ValueError):
        if re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d+)?", text):
            return float(text)
    return text


class CityGml:
    """The buildings of a stream. `crs` is the first system named, once they have been read."""

    def __init__(self, source: Watched) -> None:
        self.crs: str | None = None
        self._source, self._done = source, list[Building]()
        self._path: list[tuple[str, dict[str, str]]] = []
        self._open: list[tuple[int, Part]] = []  # the building and the part being read, each with its depth
        self._parts: list[Part] = []
        self._text: list[str] = []
        self._positions: list[np.ndarray] = []
        self._rings: Rings = []
        self._lod, self._generic_name = 0, ""
        self._passing = self._values = self._characters = 0  # `_passing` is the depth of an element passed over

    def _refuse_doctype(self, *_: object) -> None:
        raise Fault("it has a DOCTYPE, which a city model has no use for; its entities are not read. Remove it.")

    def _count(self, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES or self._characters > _LONGEST_TEXT:
            raise too_large("values in one building", MAX_VALUES)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name, self._source.idle = name.rpartition(":")[2], 0
        self._path.append((name, attributes))
        if len(self._path) > MAX_DEPTH:
            raise Fault(f"its elements are nested over {MAX_DEPTH} deep, which is the limit. Export it again.")
        self.crs = self.crs or attributes.get("srsName")
        if self._passing or not (self._open or name in _PARTS):
            return
        self._count(1)
        self._text.clear()
        if name in _PARTS:
            self._parts.append(Part(next((own for key, own in attributes.items() if key.endswith(":id")), None)))
            self._open.append((len(self._path), self._parts[-1]))
        elif name in _PASSED_OVER:
            self._passing = len(self._path)
        elif name in _FACES:
            self._rings = []
        elif name == "LinearRing":
            self._positions = []
        elif lod := _LOD.match(name):
            self._lod = int(lod[1])

    def _characters_read(self, text: str) -> None:
        self._source.idle = 0
        if self._open and not self._passing:
            self._text.append(text)
            self._characters += len(text)
            self._count(0)

    def _coordinates(self, name: str, text: str) -> np.ndarray:
        words = (text.replace(",", " ") if name == "coordinates" else text).split(maxsplit=MAX_VALUES)
        self._count(len(words))
        named = next((own["srsDimension"] for _, own in self._path[::-1] if "srsDimension" in own), "3")
        size = {"pos": len(words), "coordinates": len(words) // max(len(text.split()), 1)}.get(
            name, 2 if named == "2" else 3
        )
        try:
            values = np.array(words, dtype=float).reshape(-1, size if size in (2, 3) else 3)
        except ValueError:
            own = self._parts[0].id
            raise Fault(f"building {own} has a {name} that is not a list of x y z. Export the model again.") from None
        return values if values.shape[1] == 3 else np.column_stack([values, np.zeros(len(values))])

    def _attribute(self, name: str, text: str) -> None:
        depth, part = self._open[-1]
        if len(self._path) == depth + 1:
            part.attributes.setdefault(name, _value(text))
        elif name == "name":
            self._generic_name = text
        elif name == "value":
            parent, own = self._path[-2]
            name = "measuredHeight" if parent == "Height" else own.get("name", self._generic_name)
            part.attributes.setdefault(name, _value(text))

    def _end_within_building(self, name: str) -> None:
        text = "".join(self._text).strip()
        self._text.clear()
        if name in _POSITIONS:
            if self._path[-2][0] == "LinearRing":
                self._positions.append(self._coordinates(name, text))
        elif text:
            if name not in _PARTS:
                self._attribute(name, text)
        elif name == "LinearRing" and self._positions:
            self._rings.append(np.concatenate(self._positions))
        elif name in _FACES:
            self._open[-1][1].faces.setdefault(self._lod, []).append(self._rings)
        if name in _PARTS:
            self._open.pop()
        if not self._open:
            self._done.append(as_building(self._parts[0], self._parts[1:]))
            self._parts, self._values, self._characters = [], 0, 0

    def _end(self, _: str) -> None:
        self._source.idle = 0
        if self._open and not self._passing:
            self._end_within_building(self._path[-1][0])
        elif self._passing == len(self._path):
            self._passing = 0
        self._path.pop()

    def __iter__(self) -> Iterator[Building]:
        parser = expat.ParserCreate()
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters_read
        while True:
            data = self._source.read()
            try:
                parser.Parse(data, not data)
            except Fault:
                raise
            except (expat.ExpatError, LookupError, ValueError) as error:  # the last two: an encoding that expat lacks
                raise Fault(f"it is not sound XML ({error}). Fetch or export it again, in UTF-8.") from None
            yield from self._done
            self._done.clear()
            if not data:
                return
