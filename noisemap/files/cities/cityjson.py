"""CityJSON 1 and 2, and sequences of its features."""

from array import array
from collections.abc import Iterator
from typing import Any

import ijson
import numpy as np

from noisemap.files.cities.model import (
    MAX_DEPTH,
    MAX_MODEL_VERTICES,
    MAX_VALUES,
    Building,
    Fault,
    Part,
    Rings,
    Watched,
    as_building,
    too_large,
)

_NESTING = {"MultiSurface": 0, "CompositeSurface": 0, "Solid": 1, "MultiSolid": 2, "CompositeSolid": 2}
"""How many lists lie round the faces of each kind of geometry."""
_STEPS = {"start_map": 1, "start_array": 1, "end_map": -1, "end_array": -1}


def _faces(geometry: dict[str, Any]) -> list[Rings]:
    """The faces as rings of indices. Of a solid, those of its outer shell."""
    faces, nesting = geometry["boundaries"], _NESTING[geometry["type"]]
    if nesting:
        faces = [face for solid in (faces if nesting == 2 else [faces]) for face in solid[0]]
    return [[np.frombuffer(array("I", ring), np.uint32) for ring in face] for face in faces]


def _packed(name: str, found: dict[str, Any]) -> Part:
    """A building or a part at its best level. Until the vertices are known, that has one face: see `_unpack`."""
    attributes = found.get("attributes") or {}
    part = Part(name, {key: value for key, value in attributes.items() if not isinstance(value, list | dict | None)})
    for geometry in found.get("geometry") or ():
        if geometry["type"] in _NESTING:
            part.faces.setdefault(float(geometry["lod"]), []).extend(_faces(geometry))
    lod = part.detail
    faces = [] if lod is None else [face for face in part.faces[lod] if face]
    rings = [ring for face in faces for ring in face]
    sizes = (np.cumsum([len(own) for own in members]) for members in (rings, faces))
    part.faces = {lod: [[np.concatenate(rings), *sizes]]} if lod is not None and faces else {}
    return part


def _unpack(part: Part, vertices: np.ndarray) -> Part:
    """A part whose one face, of indices and of the ends of its rings and faces, has become its faces."""
    faces = {}
    for lod, ((indices, ring_ends, face_ends),) in part.faces.items():
        if len(indices) and indices.max() >= len(vertices):
            raise Fault(f"object {part.id} names a vertex that is not there. Export the model again.")
        xyz = vertices[indices]
        rings = [xyz[first:last] for first, last in _spans(ring_ends)]
        faces[lod] = [rings[first:last] for first, last in _spans(face_ends)]
    return Part(part.id, part.attributes, faces)


def _spans(ends: np.ndarray) -> Iterator[tuple[int, int]]:
    return zip([0, *ends.tolist()], ends.tolist(), strict=False)


class CityJson:
    """The buildings of a stream. `crs` is the system named, once they have been read."""

    def __init__(self, source: Watched) -> None:
        self.crs: str | None = None
        self._source, self._scale, self._shift = source, np.ones(3), np.zeros(3)
        self._events = ijson.basic_parse(source, use_float=True, multiple_values=True)

    def _next(self) -> tuple[str, Any]:
        self._source.idle = 0
        return next(self._events)

    def _value(self, keep: bool = True) -> Any:
        """The next value. Without `keep`, or once its `type` shows it to be no building, it is passed over as None."""
        builder, depth, count, key, source = ijson.ObjectBuilder(), 0, 0, None, self._source
        for event, value in self._events:
            depth, source.idle = depth + _STEPS.get(event, 0), 0
            if depth > MAX_DEPTH:
                raise Fault(f"its lists are nested over {MAX_DEPTH} deep, which is the limit. Export it again.")
            if depth == 1 and event == "map_key":
                key = value
            elif depth == 1 and event == "string" and key == "type":
                keep &= value in ("Building", "BuildingPart")
            if keep:
                builder.event(event, value)
                if (count := count + 1) > MAX_VALUES:
                    raise too_large("values in one object", MAX_VALUES)
            if not depth:
                break
        return builder.value if keep else None

    def _keys(self) -> Iterator[str]:
        """The keys of the object that has begun. The caller reads each one's value."""
        while (found := self._next())[0] == "map_key":
            yield found[1]

    def _vertices(self) -> np.ndarray:
        numbers, depth, source = array("d"), 0, self._source
        for event, value in self._events:
            source.idle = 0
            if event == "number":
                numbers.append(value)
                continue
            depth += _STEPS.get(event, 0)
            if event not in ("start_array", "end_array") or depth > 2 or len(numbers) % 3:
                raise Fault("its vertices are not a list of [x, y, z]. Export the model again.")
            if len(numbers) > 3 * MAX_MODEL_VERTICES:
                raise too_large("vertices", MAX_MODEL_VERTICES)
            if not depth:
                break
        return np.frombuffer(numbers).reshape(-1, 3)

    def _objects(self) -> tuple[dict[str, Part], dict[str, str]]:
        """The buildings and their parts, and each part's parent."""
        parts, parents = {}, dict[str, str]()
        if self._next()[0] != "start_map":
            raise Fault("its CityObjects are not an object. Export the model again.")
        for name in self._keys():
            try:
                if (found := self._value()) is not None:
                    parts[name] = _packed(name, found)
                    parents |= dict.fromkeys(map(str, found.get("children") or ()), name)
                    if found.get("parents"):
                        parents[name] = str(found["parents"][0])
            except Fault:
                raise
            except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
                raise Fault(f"object {name} is not built as CityJSON lays down. Export the model again.") from None
        return parts, parents

    def _document(self) -> Iterator[Building]:
        parts, parents, vertices = dict[str, Part](), dict[str, str](), np.zeros((0, 3))
        for key in self._keys():
            if key == "CityObjects":
                parts, parents = self._objects()
            elif key == "vertices":
                vertices = self._vertices()
            elif (found := self._value(key in ("transform", "metadata"))) and key == "metadata":
                self.crs = str(found.get("referenceSystem") or "") or self.crs
            elif found:
                self._scale, self._shift = (np.array(found[own], float).reshape(3) for own in ("scale", "translate"))
        with np.errstate(all="ignore"):
            vertices = vertices * self._scale + self._shift
        families: dict[str, list[str]] = {}
        for name in parts:
            root, steps = name, 0
            while parents.get(root) in parts:
                if (steps := steps + 1) > MAX_DEPTH:
                    raise Fault(f"object {name} is a part of itself, or is nested over {MAX_DEPTH} deep. Correct it.")
                root = parents[root]
            families.setdefault(root, []).append(name)
        for root, names in families.items():
            members = {name: _unpack(parts.pop(name), vertices) for name in names}
            yield as_building(members.pop(root), list(members.values()))

    def __iter__(self) -> Iterator[Building]:
        try:
            for event, _ in self._events:
                if event != "start_map":
                    raise Fault("it is not a CityJSON object. Export the model again.")
                yield from self._document()
        except Fault:
            raise
        except (ijson.JSONError, UnicodeError) as error:
            reason = str(error.args[0]).removeprefix("b'").splitlines()[0].partition("\\n")[0][:100]
            raise Fault(f"it is not sound JSON ({reason}). Fetch or export it again, in UTF-8.") from None
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            raise Fault("its transform or metadata is not as CityJSON lays down. Export the model again.") from None
