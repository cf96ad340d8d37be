"""A released import path of `noisemap.jobs.measured`."""

from noisemap.jobs.measured import Comparison, compare

__all__ = ["Comparison", "compare"]
