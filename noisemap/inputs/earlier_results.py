"""Layers of an earlier run's results, given as inputs."""

import pandas as pd

from noisemap.messages.notes import Notes


def without_earlier_results(name: str, frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A layer without the columns that an earlier run worked out."""
    return frame
