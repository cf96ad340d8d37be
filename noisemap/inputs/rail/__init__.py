"""Railways and trams: the tracks, the trains on them, and what those are made of."""
