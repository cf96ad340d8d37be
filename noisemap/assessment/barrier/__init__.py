"""Barrier design: the heights of panels that meet the limits with the least area."""
