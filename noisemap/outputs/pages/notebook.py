"""A result as Python shows it: in a notebook, and as a plot."""

import base64
from html import escape
from io import BytesIO

from matplotlib.axes import Axes

from noisemap.assessment.limits import column
from noisemap.errors import InputError
from noisemap.outputs.console import brief, compared
from noisemap.outputs.legends import level_names, level_title
from noisemap.outputs.pages.drawing import save
from noisemap.outputs.pages.level_tables import judged_levels
from noisemap.outputs.pages.maps import excess_map, level_map
from noisemap.result import Result


def plot(result: Result, name: str) -> Axes:
    """A map in a new figure of pyplot."""
    from matplotlib import pyplot  # it chooses a window system, which nothing else here needs

    levels = level_names(result.inputs.channels)
    if name in levels:
        return level_map(result, name, level_title(name), pyplot.figure).axes[0]
    judged = {column(level, "excess"): level for level in judged_levels(result)}
    if name in judged:
        return excess_map(result, judged[name], pyplot.figure).axes[0]
    raise InputError(f"there is no map of {name!r}. Plot one of: {', '.join([*levels, *judged])}.")


def as_html(result: Result) -> str:
    """The findings, the map of Lden, and the scenarios side by side."""
    save(level_map(result, "lden", "Lden"), png := BytesIO())
    parts = [
        f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in brief(result))}</ul>",
        f'<img alt="Lden" width="640" src="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}">',
    ]
    if result.scenarios:
        parts.append(compared(result).to_html())
    return f"<div>{''.join(parts)}</div>"
