"""Small OpenStreetMap files, drawn in metres."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

from pyproj import Transformer

from noisemap.inputs.osm import import_osm

ORIGIN = (500_000, 5_500_000)
_TO_DEGREES = Transformer.from_crs(32632, 4326, always_xy=True)


def degrees(x, y):
    return _TO_DEGREES.transform(ORIGIN[0] + x, ORIGIN[1] + y)


def square(x=0, y=0, side=10):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def said(imported, kind, words):
    """The ids named by the notes of a kind that have these words."""
    return [int(id_) for note in imported.notes.of(kind) if words in note.message for id_ in note.features]


def _tags(tags):
    """A double underscore in a key stands for a colon."""
    return "".join(f'<tag k="{key.replace("__", ":")}" v={quoteattr(value)}/>' for key, value in tags.items())


class Town:
    """Ways that share a point share a node. The point None is a node that the file lacks."""

    def __init__(self, folder: Path):
        self.path, self.out = folder / "town.osm", folder / "out"
        self.nodes, self.node_tags, self.ways, self.relations = {}, {}, [], []

    def way(self, points, **tags):
        refs = [self.nodes.setdefault(point, len(self.nodes) + 1) if point else 99_999 for point in points]
        nodes = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        self.ways.append(f'<way id="{len(self.ways) + 1}">{nodes}{_tags(tags)}</way>')
        return len(self.ways)

    def multipolygon(self, outer, inner=(), **tags):
        roles = [(ref, "outer") for ref in outer] + [(ref, "inner") for ref in inner]
        members = "".join(f'<member type="way" ref="{ref}" role="{role}"/>' for ref, role in roles)
        tags = _tags({"type": "multipolygon", **tags})
        self.relations.append(f'<relation id="{len(self.relations) + 1}">{members}{tags}</relation>')
        return -len(self.relations)

    def write(self, backwards=False):
        nodes = []
        for point, id_ in self.nodes.items():
            lon, lat = degrees(*point)
            tags = _tags(self.node_tags.get(point, {}))
            nodes.append(f'<node id="{id_}" lon="{lon:.7f}" lat="{lat:.7f}">{tags}</node>')
        body = "\n".join([*nodes, *self.ways, *self.relations][:: -1 if backwards else 1])
        self.path.write_text(f'<osm version="0.6">\n{body}\n</osm>', encoding="utf-8")
        return self.path

    def run(self, **options):
        return import_osm(self.write(), self.out, **options)
