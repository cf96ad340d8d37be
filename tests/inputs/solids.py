"""Made-up buildings in three dimensions, and the files that hold them."""

import json
import struct

import numpy as np
import shapely

from tests.inputs.samples import CRS, frame, written
from tests.scenes import ORIGIN

BLOCK = (-20, 20, 20, 30)


def prism(west, south, east, north, foot, top):
    """The floor, four walls and the roof, as open rings."""
    corners = [(west, south), (east, south), (east, north), (west, north)]
    sides = zip(corners, corners[1:] + corners[:1], strict=True)
    walls = [[(*a, foot), (*b, foot), (*b, top), (*a, top)] for a, b in sides]
    return [[(*p, foot) for p in corners[::-1]], *walls, [(*p, top) for p in corners]]


def gabled(west, south, east, north, foot, eaves, ridge, overhang=0.0):
    middle = (south + north) / 2
    top = [(east + overhang, middle, ridge), (west - overhang, middle, ridge)]
    slopes = [
        [(west - overhang, y, eaves), (east + overhang, y, eaves), *top] for y in (south - overhang, north + overhang)
    ]
    gables = [[(x, south, eaves), (x, north, eaves), (x, middle, ridge)] for x in (west, east)]
    return prism(west, south, east, north, foot, eaves)[:-1] + gables + slopes


def triangles(faces):
    return [[face[0], face[n], face[n + 1]] for face in faces for n in range(1, len(face) - 1)]


def solid(faces, **columns):
    return {"geometry": shapely.MultiPolygon([shapely.Polygon(face) for face in faces]), **columns}


def placed(face):
    return np.array(face, float) + (*ORIGIN, 0)


def multipatch(path, parts, kind):
    """A Shapefile of one MultiPatch, whose parts are strips (0), fans (1) or outer rings (2)."""
    frame({"geometry": shapely.box(*BLOCK), "id": 1}).to_file(path)
    xyz, starts = placed(np.vstack(parts)), np.cumsum([0, *map(len, parts)])[:-1]
    bounds, span = (*xyz[:, :2].min(0), *xyz[:, :2].max(0)), (xyz[:, 2].min(), xyz[:, 2].max())
    body = struct.pack(f"<i4d{2 + 2 * len(parts)}i", 31, *bounds, len(parts), len(xyz), *starts, *[kind] * len(parts))
    body += xyz[:, :2].tobytes() + struct.pack("<2d", *span) + xyz[:, 2].tobytes()
    words = len(body) // 2
    for suffix, rest in ((".shp", struct.pack(">2i", 1, words) + body), (".shx", struct.pack(">2i", 50, words))):
        head = struct.pack(">i20xi", 9994, 50 + len(rest) // 2) + struct.pack("<2i8d", 1000, 31, *bounds, *span, 0, 0)
        path.with_suffix(suffix).write_bytes(head + rest)
    return path


def gml_faces(faces, tag, place=placed):
    rings = (" ".join(map(str, place(face + face[:1]).ravel())) for face in faces)
    members = "".join(
        "<gml:surfaceMember><gml:Polygon><gml:exterior><gml:LinearRing>"
        f'<gml:posList srsDimension="3">{ring}</gml:posList>'
        "</gml:LinearRing></gml:exterior></gml:Polygon></gml:surfaceMember>"
        for ring in rings
    )
    return f"<bldg:{tag}><gml:MultiSurface>{members}</gml:MultiSurface></bldg:{tag}>"


def lod2(faces):
    """As in Germany: a solid of references, the line where it meets the terrain, and the surfaces."""
    line = " ".join(map(str, placed(faces[0]).ravel()))
    return (
        '<bldg:lod2Solid><gml:Solid><gml:surfaceMember xlink:href="#a"/></gml:Solid></bldg:lod2Solid>'
        f"<bldg:lod2TerrainIntersection><gml:LineString><gml:posList>{line}</gml:posList></gml:LineString>"
        "</bldg:lod2TerrainIntersection>"
    ) + "".join(
        f"<bldg:boundedBy><bldg:WallSurface>{gml_faces([face], 'lod2MultiSurface')}</bldg:WallSurface></bldg:boundedBy>"
        for face in faces
    )


def citygml(*bodies, system="urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH"):
    members = "\n".join(
        f'<cityObjectMember><bldg:Building gml:id="B{n}">{body}</bldg:Building></cityObjectMember>'
        for n, body in enumerate(bodies)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<CityModel xmlns="http://www.opengis.net/citygml/2.0" '
        'xmlns:bldg="http://www.opengis.net/citygml/building/2.0" xmlns:gml="http://www.opengis.net/gml" '
        'xmlns:gen="http://www.opengis.net/citygml/generics/2.0" xmlns:xlink="http://www.w3.org/1999/xlink">'
        f'<gml:boundedBy><gml:Envelope srsName="{system}"/></gml:boundedBy>\n{members}</CityModel>'
    )


def cityjson(**objects):
    """A model as a dict. Each object may give `lods`, the faces by level of detail."""
    vertices = {}

    def ring(face):
        return [vertices.setdefault(tuple(round(1000 * value) for value in point), len(vertices)) for point in face]

    for own in objects.values():
        own["geometry"] = [
            {"type": "Solid", "lod": lod, "boundaries": [[[ring(face)] for face in faces]]}
            for lod, faces in own.pop("lods", {}).items()
        ]
    model = {
        "type": "CityJSON",
        "version": "2.0",
        "CityObjects": objects,
        "vertices": list(vertices),
        "transform": {"scale": [0.001] * 3, "translate": [*ORIGIN, 0]},
        "metadata": {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/25832"},
    }
    return json.loads(json.dumps(model))


def polyhedron(faces):
    wkb = shapely.to_wkb(solid(map(placed, faces))["geometry"], byte_order=1, flavor="iso")
    return wkb[:1] + struct.pack("<I", 1015) + wkb[5:]


def drawing(path, *shapes):
    rings = [np.array(shape.exterior.coords[:-1]) + ORIGIN for shape in shapes]
    entities = "".join(
        f"0\nLWPOLYLINE\n8\nHOUSES\n90\n{len(ring)}\n70\n1\n" + "".join(f"10\n{x}\n20\n{y}\n" for x, y in ring)
        for ring in rings
    )
    written(path, f"0\nSECTION\n2\nENTITIES\n{entities}0\nENDSEC\n0\nEOF\n")
    return {"path": path, "crs": CRS, "defaults": {"height": 10}}
