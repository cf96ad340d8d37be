"""Settings of the propagation, the weather and the periods."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from noisemap.acoustics.levels import DEFAULT_HOURS, PERIODS
from noisemap.settings.base import Table

MAX_REFLECTION_ORDER = 20
LONGEST_PATH = 5000.0
"""m, the end of the automatic range. A motorway's 50 dB contour lies within half of it."""
Share = Annotated[float, Field(ge=0, le=1)]
Rose = Annotated[list[Share], Field(min_length=1, max_length=360)]


class Propagation(Table):
    """The `[propagation]` table."""

    max_distance: float | None = Field(
        default=None, gt=0, le=10_000, description="m, longest path in plan; left out, as far as a source matters"
    )
    reflection_order: int = Field(default=1, ge=0, le=MAX_REFLECTION_ORDER, description="most reflections on one path")
    lateral_diffraction: bool = Field(default=True, description="paths round vertical edges, for point sources")
    train_body_reflection: bool = Field(default=True, description="reflections between a train's side and a barrier")
    default_g: Share = Field(default=0.0, description="ground factor outside the ground zones: 0 hard, 1 porous")
    wall_absorption: Share = Field(default=0.1, description="absorption coefficient of walls that give none")
    deck_screening: bool = Field(
        default=True, description="decks screen their traffic, and carry the screens along them"
    )
    retaining_walls: bool = Field(default=True, description="terrain within 15° of the vertical reflects")
    accuracy: Literal["draft", "standard", "fine"] = Field(
        default="standard", description="how many paths are drawn from lines"
    )
    tolerance: float = Field(
        default=0.1,
        ge=0,
        le=10,
        description="dB that skipping weak paths of point sources or of a `source_spacing` may cost",
    )
    source_spacing: float | None = Field(
        default=None, ge=0.05, description="m, one fixed piece length in place of `accuracy`"
    )

    @property
    def longest_path(self) -> float:
        """m in plan, beyond which no source is followed."""
        return self.max_distance or LONGEST_PATH


class Favourable(Table):
    """Share of the time with favourable conditions, per period: a number, or a rose clockwise from north."""

    day: Share | Rose = 0.5
    evening: Share | Rose = 0.75
    night: Share | Rose = 1.0


class Weather(Table):
    """The `[weather]` table."""

    temperature: float = Field(default=15, ge=-40, le=50, description="°C, for air absorption and emission")
    humidity: float = Field(default=70, ge=1, le=100, description="%, relative")
    pressure: float = Field(default=101.325, ge=50, le=110, description="kPa")
    favourable: Share | Rose | Favourable = Field(
        default_factory=lambda: Favourable(), description="share of the time with favourable conditions"
    )

    def roses(self) -> list[list[float]]:
        """The rose of each period. A single number is a rose of one sector."""
        given = self.favourable
        shares = [getattr(given, period) if isinstance(given, Favourable) else given for period in PERIODS]
        return [share if isinstance(share, list) else [share] for share in shares]


class Periods(Table):
    """The `[periods]` table: the day, evening and night of Annex I."""

    day_start: int = Field(default=7, ge=0, le=23, description="hour at which the day starts")
    day: int = Field(default=int(DEFAULT_HOURS[0]), ge=12, le=14, description="hours")
    evening: int = Field(default=int(DEFAULT_HOURS[1]), ge=2, le=4, description="hours")
    night: int = Field(default=int(DEFAULT_HOURS[2]), ge=8, le=10, description="hours")

    @model_validator(mode="after")
    def _fill_a_day(self) -> Self:
        if sum(self.hours) != 24:
            raise ValueError(f"day, evening and night add up to {sum(self.hours)} hours: make them 24")
        return self

    @property
    def hours(self) -> tuple[int, int, int]:
        """The lengths of the day, the evening and the night."""
        return self.day, self.evening, self.night

    def period_of(self, hour: int) -> str:
        """The period of the clock hour that starts at `hour`."""
        since = (hour - self.day_start) % 24
        return PERIODS[(since >= self.day) + (since >= self.day + self.evening)]
