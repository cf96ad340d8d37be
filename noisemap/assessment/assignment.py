"""From a building's people to its facade points: the three rules of Annex II 2.8."""

import numpy as np


def facade_shares(building: np.ndarray, level: np.ndarray, length: np.ndarray, rule: np.ndarray) -> np.ndarray:
    """Each point's share of its building's people. A building's shares add up to 1.

    The arguments have a value for each point; `rule` is "most_exposed", "length" or "median". No level is quietest.
    """
    order = np.lexsort((-np.nan_to_num(level, nan=-np.inf), building))
    counts = np.bincount(building)
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - (np.cumsum(counts) - counts)[building[order]]
    loaded = np.where(rule == "most_exposed", 1, np.maximum(counts[building] // 2, 1))
    return np.where(rule == "length", length / np.bincount(building, length)[building], (rank < loaded) / loaded)
