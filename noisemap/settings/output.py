"""Settings of the files written."""

from typing import Annotated, Literal

from pydantic import Field

from noisemap.settings.base import Table

Colours = Annotated[list[Annotated[str, Field(pattern="^#[0-9a-fA-F]{6}$")]], Field(min_length=11, max_length=11)]


class Output(Table):
    """The `[output]` table."""

    bands: bool = Field(default=False, description="add unweighted band levels to receivers and facades")
    palette: Literal["dusk", "noisemap", "din18005", "nfs31130"] | Colours = Field(
        default="dusk",
        description='or your own 11 colours as "#rrggbb": under 35 dB, 35-39, ..., 75-79, 80 and over',
    )
    report: bool = Field(default=True, description="write report.html and the maps as PNG")
    web_map: bool = Field(default=True, description="with the report, write map.html, the interactive map")
    scenario_reports: bool = Field(
        default=False, description="give each scenario's folder its own reports, pictures and workbooks too"
    )
