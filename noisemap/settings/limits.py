"""The limit values that levels are judged by."""

from pydantic import Field

from noisemap.settings.base import Table

LOWEST, HIGHEST = 10, 130
"""dB, between which a number can be a limit."""


class LevelLimits(Table):
    """A limit for each indicator that has one."""

    lden: float | None = Field(default=None, ge=LOWEST, le=HIGHEST, description="dB, for all sources together")
    lnight: float | None = Field(default=None, ge=LOWEST, le=HIGHEST, description="likewise")
    lday: float | None = Field(default=None, ge=LOWEST, le=HIGHEST, description="likewise")
    levening: float | None = Field(default=None, ge=LOWEST, le=HIGHEST, description="likewise")


class Limits(LevelLimits):
    """The `[limits]` table."""

    road: LevelLimits | None = Field(default=None, description="for road noise alone: `{ lden = 68, lnight = 62 }`")
    rail: LevelLimits | None = Field(default=None, description="likewise for railway noise")
    industry: LevelLimits | None = Field(default=None, description="likewise for industrial noise")

    def of(self, indicator: str, kind: str = "") -> float | None:
        """The limit for one kind of source, or with no `kind` for all together."""
        return getattr(getattr(self, kind) if kind else self, indicator, None)
