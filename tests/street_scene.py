"""One street with homes, a school and two districts: the smallest scene that fills every table."""

from shapely import box

import noisemap
from tests.scenes import building, make_project, receiver, road

PEOPLE = 1500


def street_layers(flow=2000.0):
    return {
        "roads": [road((0, 0), (120, 0), flow=flow)],
        "buildings": [
            building(5, 8, 55, 22, 20, inhabitants=1000, dwellings=400, use="residential"),
            building(70, 40, 90, 50, inhabitants=500, dwellings=200, use="residential"),
            building(95, 10, 115, 20, use="school"),
            building(20, 50, 40, 60, use="hospital"),
        ],
        "receivers": [receiver(60, 12), receiver(60, 45)],
        "area": [{"geometry": box(0, -20, 120, 70)}],
        "districts": [
            {"geometry": box(0, -20, 60, 70), "name": "West"},
            {"geometry": box(60, -20, 120, 70), "name": "East"},
        ],
    }


def run_street(out=None, layers=None, flow=2000.0, report=False, **settings):
    """Run the street, with some layers or settings replaced."""
    settings = {"grid": {}, "facades": {}, "output": {"report": report}, **settings}
    return noisemap.run(make_project(street_layers(flow) | (layers or {}), **settings), out, workers=1)


def contents(folder):
    """The bytes of a folder's files, by name."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
