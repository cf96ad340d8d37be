"""Layers to flat arrays: terrain, walls, ground, sources and receivers."""
