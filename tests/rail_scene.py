"""Tracks for small scenes."""

import pandas as pd
from shapely import LineString

from tests.scenes import make_project

WAGON = {"brake": "composite", "contact": "100kN_920", "wheel_mm": 920, "axles": 4}


def track(*points, **columns):
    """By default a straight one along y = 0, with its trains in its own columns."""
    trains = {"train": "regional", "day": 6, "evening": 4, "night": 1, "speed": 100}
    return {"geometry": LineString(points or [(-200, 0), (200, 0)]), **trains, **columns}


def with_tables(layers, tables, **settings):
    """A project with tables, each given as rows."""
    return make_project(layers, **settings).with_layers(**{name: pd.DataFrame(rows) for name, rows in tables.items()})


def said(notes, kind, words):
    return [note for note in notes.of(kind) if words in note.message]
