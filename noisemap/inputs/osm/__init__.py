"""OpenStreetMap data as the layers of a project."""

from noisemap.inputs.osm.importer import Imported, import_osm

__all__ = ["Imported", "import_osm"]
