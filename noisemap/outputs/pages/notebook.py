"""A result as Python shows it: in a notebook, and as a plot."""

import base64
from html import escape
from io import BytesIO

from matplotlib.axes import Axes

from noisemap.acoustics.kinds import Level
from noisemap.assessment.outcome import Outcome
from noisemap.errors import InputError
from noisemap.outputs.console import brief, compared
from noisemap.outputs.pages.drawing import save
from noisemap.outputs.pages.maps import excess_map, level_map


def plot(result: Outcome, name: str) -> Axes:
    """A map in a new figure of pyplot."""
    from matplotlib import pyplot  # it chooses a window system, which nothing else here needs

    levels = {level.name: level for level in result.levels}
    if name in levels:
        return level_map(result, levels[name], levels[name].title, pyplot.figure).axes[0]
    judged = {level.column("excess"): level for level in result.limits()}
    if name in judged:
        return excess_map(result, judged[name], pyplot.figure).axes[0]
    raise InputError(f"there is no map of {name!r}. Plot one of: {', '.join([*levels, *judged])}.")


def as_html(result: Outcome) -> str:
    """The findings, the map of Lden, and the scenarios side by side."""
    save(level_map(result, Level("lden"), "Lden"), png := BytesIO())
    parts = [
        f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in brief(result))}</ul>",
        f'<img alt="Lden" width="640" src="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}">',
    ]
    if result.scenarios:
        parts.append(compared(result).to_html())
    return f"<div>{''.join(parts)}</div>"
