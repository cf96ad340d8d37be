"""The receiver loop, tiles, workers and resuming."""
