"""A project: its layers and settings, from a TOML file or from Python."""

import tomllib
from pathlib import Path
from typing import Literal

from pydantic import Field

from noisemap.settings.assessment import Exposure, Health
from noisemap.settings.base import Table
from noisemap.settings.layers import Layers
from noisemap.settings.output import Output
from noisemap.settings.propagation import Periods, Propagation, Weather
from noisemap.settings.receivers import Facades, Grid


class Project(Table):
    """Everything that a run needs. Each table of the project file is a field, given as a dict."""

    method: Literal["cnossos", "nmpb2008", "nmpb96"] = "cnossos"
    emission: Literal["cnossos", "cnossos2015", "nmpb2008", "nmpb96", "imagine"] | None = None
    crs: str | None = None
    layers: Layers = Field(default_factory=Layers)
    propagation: Propagation = Field(default_factory=Propagation)
    weather: Weather = Field(default_factory=Weather)
    periods: Periods = Field(default_factory=Periods)
    grid: Grid | None = None
    facades: Facades | None = None
    exposure: Exposure = Field(default_factory=Exposure)
    health: Health = Field(default_factory=Health)
    output: Output = Field(default_factory=Output)

    @classmethod
    def load(cls, path: str | Path) -> "Project":
        """Read a project file."""
        return cls(**tomllib.loads(Path(path).read_text()))

    @property
    def emission_model(self) -> str:
        """The road source model in force."""
        return self.emission or self.method

    @property
    def active_grid(self) -> Grid | None:
        """The grid settings in force, or None if no grid is computed."""
        return self.grid or (Grid() if self.layers.receivers is None else None)

    @property
    def active_facades(self) -> Facades | None:
        """The facade settings in force, or None if no facade points are computed."""
        return self.facades or (Facades() if self.layers.receivers is None else None)
