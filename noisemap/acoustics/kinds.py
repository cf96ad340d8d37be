"""The kinds of source, which the Directive maps and counts apart (Annexes II 2.8, IV and VI)."""

KINDS = {"road": "Road traffic", "rail": "Railway", "industry": "Industrial"}
"""Each with its title. Every source is of one kind, so their energies add up to the total."""
MAJOR = {"major_road": "Major road", "major_rail": "Major railway"}
"""The parts of two kinds that may be counted alone as well."""
TITLES = KINDS | MAJOR


def kind_of(channel: str) -> str:
    """The kind that one of `KINDS` or `MAJOR` belongs to."""
    return channel.removeprefix("major_")


def suffixes(channels: tuple[str, ...]) -> dict[str, str]:
    """What the names of each channel's results end in. A kind that is alone has the plain names of the total."""
    alone = sum(channel in KINDS for channel in channels) == 1
    return {channel: "" if alone and channel in KINDS else f"_{channel}" for channel in channels}
