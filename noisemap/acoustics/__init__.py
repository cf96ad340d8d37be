"""Bands, weighting, decibel sums, periods and Lden."""
