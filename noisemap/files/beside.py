"""The side files that are read with a file."""

import os
from itertools import product
from pathlib import Path

# Endings that take the place of a file's suffix. A * stands for the suffix itself.
_SIDE_FILES = {
    (".shp",): (".dbf", ".shx", ".prj", ".cpg"),
    (".gpkg", ".sqlite", ".db"): ("*-wal", "*.aux.xml"),
    (".tab",): (".dat", ".map", ".id"),
    (".mif",): (".mid",),
    (".gml", ".xml"): (".xsd", ".gfs"),
    (".tif", ".tiff", ".asc", ".img", ".bil", ".flt"): (
        ".prj",
        ".tfw",
        ".wld",
        ".hdr",
        ".ige",
        ".aux",
        "*w",
        "*.aux.xml",
        "*.msk",
    ),
    (".xyz", ".txt", ".csv"): (".prj",),
}


def side_files(path: Path) -> list[Path]:
    """Those that exist, in lower or upper case. Those of a gzipped file may be gzipped too."""
    packings = ["", ".gz"] if path.suffix.lower() == ".gz" else [""]
    bare = path.with_suffix("") if packings[-1] else path
    endings = next((own for suffixes, own in _SIDE_FILES.items() if bare.suffix.lower() in suffixes), ())
    found = []
    for ending, packing in product(endings, packings):
        names = (bare.stem + case(ending).replace("*", bare.suffix) + packing for case in (str.lower, str.upper))
        found += [file for file in map(path.with_name, names) if os.path.isfile(file)][:1]
    return found
