"""A released import path of `noisemap.jobs.diff` and `noisemap.outputs.change`."""

from noisemap.jobs.diff import diff
from noisemap.outputs.change import diff_summary

__all__ = ["diff", "diff_summary"]
