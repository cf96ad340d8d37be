"""Exposure, health, marginal impact and comparison with measurements."""
