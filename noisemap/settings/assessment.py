"""Settings of the exposure count and the health effects."""

from typing import Literal

from pydantic import Field

from noisemap.settings.base import Table


class Exposure(Table):
    """The `[exposure]` table."""

    band_edges: Literal["truncate", "round"] = Field(
        default="truncate", description='"55-59" is 55.0 up to 60.0 dB, or when rounding 54.5 up to 59.5 dB (choice)'
    )
    rule: Literal["auto", "median", "length", "most_exposed"] = Field(
        default="auto",
        description="how people go to facade points, for buildings with no `facade_rule`; `auto` is `most_exposed` "
        "with one dwelling a floor, else `median` (Annex II 2.8)",
    )
    one_dwelling_area: float = Field(
        default=120, ge=0, description="m² of footprint up to which `auto` takes a floor for one dwelling (choice)"
    )
    census_by: Literal["dwellings", "volume"] = Field(
        default="dwellings",
        description="a zone's people go by the buildings' dwellings where known, or by volume alone",
    )
    non_residential: Literal["none", "given"] = Field(
        default="none", description="the people in a non-residential building: none (Annex II 2.8), or those given"
    )
    floor_space_per_inhabitant: float | None = Field(
        default=None, gt=0, description="m², from national statistics; needed to estimate inhabitants from floor space"
    )
    inhabitants_per_dwelling: float | None = Field(
        default=None, gt=0, description="from national statistics; gives dwellings from inhabitants, or the reverse"
    )
    dwelling_share: float = Field(default=0.8, gt=0, le=1, description="dwelling floor space over gross (Annex II 2.8)")
    major_roads: bool = Field(default=False, description="also map and count the major roads alone (Annex VI)")
    major_railways: bool = Field(default=False, description="likewise the major railways")


class Health(Table):
    """The `[health]` table."""

    lden_from: Literal[45, 50, 55] = Field(
        default=55, description="dB, the lowest band counted for annoyance and the heart"
    )
    lnight_from: Literal[40, 45, 50] = Field(
        default=50, description="dB, the lowest band counted for sleep disturbance"
    )
    band_centre: Literal["annex", "middle"] = Field(
        default="annex", description="50-54 is evaluated at 52 dB (Annex III), or midway between its edges"
    )
    ihd_incidence: float | None = Field(
        default=None, gt=0, le=0.1, description="new cases of ischaemic heart disease per person-year, from statistics"
    )
    weights: Literal["who2011", "who2024"] = Field(
        default="who2011", description="the set of disability weights for DALYs"
    )
