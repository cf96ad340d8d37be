"""The terrain, and what a layer's Z means."""
