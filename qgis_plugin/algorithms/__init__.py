"""The algorithms, in the order of the menu."""

from .barrier import DesignBarrier
from .inputs import EmptyLayers, ImportOsm
from .maps import CheckLayers, MakeMap, RunProject
from .setup import SetUp
from .studies import Compare, Explain

ALGORITHMS = (MakeMap, CheckLayers, RunProject, EmptyLayers, ImportOsm, Explain, Compare, DesignBarrier, SetUp)
