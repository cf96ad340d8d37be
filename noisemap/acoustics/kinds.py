"""The kinds of source, which the Directive maps and counts apart (Annexes II 2.8, IV and VI)."""

from collections.abc import Iterable
from typing import NamedTuple

from noisemap.acoustics.levels import INDICATORS, NAMES

KINDS = {"road": "Road traffic", "rail": "Railway", "industry": "Industrial"}
"""Each with its title. Every source is of one kind, so their energies add up to the total."""
MAJOR = {"major_road": "Major road", "major_rail": "Major railway"}
"""The parts of two kinds that may be counted alone as well."""
TITLES = KINDS | MAJOR
"""The channels: all that can be summed apart."""
TOTAL = ""
"""The channel of all sources together."""


def kind_of(channel: str) -> str:
    """The kind that one of `KINDS` or `MAJOR` belongs to."""
    return channel.removeprefix("major_")


def suffix(channel: str) -> str:
    """What the names of a channel's files, tables and columns end in."""
    return f"_{channel}" if channel else ""


def kept_as(channels: tuple[str, ...]) -> dict[str, str]:
    """For each channel of a run, the one that holds its levels. A kind that is alone is the `TOTAL`."""
    is_alone = sum(channel in KINDS for channel in channels) == 1
    return {channel: TOTAL if is_alone and channel in KINDS else channel for channel in channels}


def kept_channels(channels: tuple[str, ...]) -> list[str]:
    """The `TOTAL`, then each channel of a run that is not all of it."""
    return list(dict.fromkeys([TOTAL, *kept_as(channels).values()]))


def suffixes(channels: tuple[str, ...]) -> dict[str, str]:
    """For each channel of a run, what the names of its results end in."""
    return {channel: suffix(kept) for channel, kept in kept_as(channels).items()}


class Level(NamedTuple):
    """An indicator of one channel. All names of levels are made here, and none is taken apart again."""

    indicator: str
    channel: str = TOTAL

    @property
    def name(self) -> str:
        """Of its column and its raster, such as lden_rail."""
        return self.indicator + suffix(self.channel)

    @property
    def title(self) -> str:
        """Such as "Lden" or "Lnight, major road"."""
        words = [NAMES[self.indicator], self.channel.replace("_", " ")]
        return ", ".join(filter(None, words))

    def column(self, word: str) -> str:
        """The name of something that belongs to it, such as lden_excess_rail."""
        return f"{self.indicator}_{word}{suffix(self.channel)}"


def levels_of(channels: tuple[str, ...], indicators: Iterable[str] = INDICATORS) -> list[Level]:
    """The levels of a run, channel by channel."""
    return [Level(indicator, channel) for channel in kept_channels(channels) for indicator in indicators]
