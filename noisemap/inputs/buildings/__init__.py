"""The buildings layer: from footprints, solids and drawings to blocks with level roofs."""
