"""A project: its layers and settings, from a TOML file or from Python."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field, PrivateAttr, ValidationError, field_validator

from noisemap.errors import InputError
from noisemap.files.text import read_text
from noisemap.settings.assessment import Exposure, Health
from noisemap.settings.base import Table
from noisemap.settings.layers import Layers, crs_as_text
from noisemap.settings.limits import Limits
from noisemap.settings.output import Output
from noisemap.settings.overrides import full_key, overridden
from noisemap.settings.problems import describe_problems
from noisemap.settings.propagation import Periods, Propagation, Weather
from noisemap.settings.receivers import Facades, Grid
from noisemap.settings.roads import Roads
from noisemap.settings.scenarios import Scenario, check_names, lineage
from noisemap.settings.tiling import Tiles

FORMAT = 1
PROJECT_FILE = "project.toml"
_OUTSIDE_QUOTES = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")  # no-break spaces, as pasted from a web page


class Origin(NamedTuple):
    """What a project is a scenario of."""

    name: str
    scenario: Scenario
    parent: "Project"
    """The project that it edits: the base, or the scenario that it is based on."""


class Project(Table):
    """Everything that a run needs. Each table of the project file is an argument, given as a dict."""

    format: int = Field(default=FORMAT, ge=1, description="the version of the project file's format")
    title: str | None = Field(default=None, description="for the report and the QGIS project")
    credit: str | None = Field(
        default=None, description="the attribution that your data asks for, printed on every map"
    )
    method: Literal["cnossos", "nmpb2008", "nmpb96"] = Field(
        default="cnossos", description="sets the bands, the propagation and the emission model"
    )
    emission: Literal["cnossos", "cnossos2015", "nmpb2008", "nmpb96", "imagine"] | None = Field(
        default=None, description="a road source model other than the method's"
    )
    crs: str | None = Field(
        default=None,
        description="of the results, and of layers that name none; else the layers' own, or the local UTM zone",
    )
    layers: Layers = Field(default_factory=Layers)
    roads: Roads = Field(default_factory=Roads)
    propagation: Propagation = Field(default_factory=Propagation)
    weather: Weather = Field(default_factory=Weather)
    periods: Periods = Field(default_factory=Periods)
    grid: Grid | None = None
    facades: Facades | None = None
    exposure: Exposure = Field(default_factory=Exposure)
    health: Health = Field(default_factory=Health)
    limits: Limits = Field(default_factory=Limits)
    output: Output = Field(default_factory=Output)
    tiles: Tiles = Field(default_factory=Tiles)
    scenarios: dict[str, Scenario] = Field(default={})
    _file: Path | None = PrivateAttr(None)
    _origin: Origin | None = PrivateAttr(None)

    def __init__(self, /, **settings: Any) -> None:
        if isinstance(settings.get("format"), int) and settings["format"] > FORMAT:
            raise InputError(f"format = {settings['format']} is that of a later noisemap. Install that version.")
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise InputError(describe_problems(Project, error)) from None

    @field_validator("crs", mode="before")
    @classmethod
    def _code(cls, value: Any) -> Any:
        return crs_as_text(value)

    @field_validator("scenarios")
    @classmethod
    def _named_for_folders(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        check_names(scenarios)
        for name in scenarios:
            lineage(scenarios, name)
        return scenarios

    @classmethod
    def load(cls, path: str | Path) -> "Project":
        """Read a project file, or a folder's project.toml. Its relative paths start from its own folder."""
        if (path := Path(path)).is_dir():
            if not (path / PROJECT_FILE).exists():
                raise InputError(f'{path} has no {PROJECT_FILE}. Name the project file, or run: noisemap init "{path}"')
            path /= PROJECT_FILE
        text = _OUTSIDE_QUOTES.sub(lambda match: match[1] or " ", read_text(path)[0])
        try:
            project = cls(**tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            line, lines = re.search(r"line (\d+)", str(error)), text.split("\n")
            shown = f"\n    {lines[int(line[1]) - 1]}" if line else ""
            raise InputError(
                f"{path} is not valid TOML: {error}{shown}\nPut text in straight quotes, write paths with /, "
                "and use a decimal point."
            ) from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        project._file = path
        for layers in project.all_layers():
            for _, layer in layers.given():
                layer.anchor(path.parent)
        return project

    def all_layers(self) -> list[Layers]:
        """Its own `layers`, then those of each scenario."""
        return [self.layers, *(scenario.layers for scenario in self.scenarios.values())]

    def with_layers(self, **layers: Any) -> "Project":
        """A copy in which some layers are others: paths, tables, GeoDataFrames or None."""
        changed = Project(layers={**dict(self.layers.given()), **layers})
        return self.model_copy(update={"layers": changed.layers})

    def with_settings(self, settings: Mapping[str, Any]) -> "Project":
        """A copy in which some settings, named as in `{"grid.spacing": 5}`, are others. None restores a default."""
        given: Any = self
        for key, value in settings.items():
            given = overridden(given, full_key(Project, key), value)
        changed = Project(**given) if settings else self.model_copy()
        changed._file = self._file
        if origin := self._origin:
            shared = {key: value for key, value in settings.items() if key.split(".")[0] != "layers"}
            changed._origin = origin._replace(parent=origin.parent.with_settings(shared))
        return changed

    def scenario(self, name: str) -> "Project":
        """One of the scenarios, as a project of its own. It still inherits from the project that it edits."""
        if name not in self.scenarios:
            raise InputError(f"there is no scenario {name!r}. The project has: {', '.join(self.scenarios) or 'none'}.")
        scenario = self.scenarios[name]
        title = ", ".join(filter(None, [self.title, scenario.title or name]))
        parent = self.scenario(scenario.based_on) if scenario.based_on else self
        project = parent.with_layers(**scenario.applied_to(parent.layers))
        project = project.model_copy(update={"title": title, "scenarios": {}})
        project._origin = Origin(name, scenario, parent)
        return project

    @property
    def _base(self) -> "Project":
        """The project at the start of the chain of scenarios. One that is no scenario is its own base."""
        return self._origin.parent._base if self._origin else self

    @property
    def emission_model(self) -> str:
        """The road source model in force."""
        return self.emission or self.method

    @property
    def active_grid(self) -> Grid | None:
        """The grid settings in force, or None if no grid is computed."""
        return self.grid or (Grid() if self._base.layers.receivers is None else None)

    @property
    def active_facades(self) -> Facades | None:
        """The facade settings in force, or None if no facade points are computed."""
        return self.facades or (Facades() if self._base.layers.receivers is None else None)


def as_project(project: Project | str | Path) -> Project:
    """A project, read from its file if need be."""
    return project if isinstance(project, Project) else Project.load(project)


def settings_of(project: Project) -> tuple[dict[str, Any], list[str]]:
    """Every setting in force as plain values, and the dotted keys of those that were left at their default."""
    tables = {"grid": project.active_grid, "facades": project.active_facades}
    full = project.model_copy(update={**tables, "emission": project.emission_model})
    settings = full.model_dump(mode="json", exclude={"layers", "scenarios"})
    defaults = [key for key in ("method", "emission") if key not in project.model_fields_set]
    for name, table in full:
        if isinstance(table, Table) and name != "layers":
            defaults += [f"{name}.{key}" for key, _ in table if key not in table.model_fields_set]
    given = project.model_dump(mode="json", include={"layers", "scenarios"}, exclude_defaults=True)
    return {**settings, "layers": {}, **given}, defaults
