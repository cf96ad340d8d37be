"""The largest jobs accepted. Each is checked before the memory is taken."""

MAX_VERTICES = 200_000_000
"""In one layer."""
MAX_FEATURE_VERTICES = 1_000_000
MAX_GRID_CELLS = 400_000_000
"""That are computed."""
MAX_FRAME_CELLS = 10_000_000_000
"""Within the bounds of the grid, with a level or not."""
MAX_RASTER_CELLS = 20_000_000_000
"""Of the terrain within reach of the study area."""
MAX_PIECES = 20_000_000
"""Point sources for one receiver, at a fixed `source_spacing`."""
STRAY_DISTANCE = 300_000.0
"""m. A feature is a stray if it is this far from the middle of its layer, and `STRAY_FACTOR` times as far as most."""
STRAY_FACTOR = 30
MAX_LANES = 30
MAX_ROAD_WIDTH = 200.0  # m
