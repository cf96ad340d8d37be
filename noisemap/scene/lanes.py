"""Where across a road its traffic runs (Annex II 2.2.1)."""

import geopandas as gpd
import numpy as np

from noisemap.scene.lines import number_within, offset_lines

UNEVEN_FROM = 3.0
"""% of gradient, from which the two directions of a road differ enough to be placed apart."""


def carriageways(sections: gpd.GeoDataFrame, drive_on: str) -> gpd.GeoDataFrame:
    """Each section as one or two bands of equal, evenly spaced `lanes`, `lane_spacing` apart.

    `section` is its row, and `share` the part of its traffic. It is halved by a median, or if its directions differ.
    """
    lanes, median = sections["lanes"].fillna(1).to_numpy(), sections["median_width"].to_numpy()
    uneven = (~sections["oneway"] & (sections["gradient"].abs() >= UNEVEN_FROM)).to_numpy()
    section, half = number_within(1 + ((lanes > 1) & ((median > 0) | uneven)))
    found, count = sections.iloc[section].reset_index(drop=True), np.bincount(section)[section]
    lanes, paved = np.ceil(lanes[section] / count), (found["width"].to_numpy() - median[section]) / count
    lines, halved = found.geometry.to_numpy().copy(), count == 2
    to_the_right = np.where((half == 0) == (drive_on == "right"), 1, -1) * (paved + median[section]) / 2
    lines[halved] = offset_lines(lines[halved], to_the_right[halved])
    # The second half keeps the direction of its line, so traffic against that meets the opposite gradient.
    against = (half == 1) & ~found["oneway"]
    return found.set_geometry(gpd.array.from_shapely(lines, crs=sections.crs)).assign(
        section=section,
        share=1 / count,
        lanes=lanes,
        lane_spacing=np.where(lanes > 1, paved / lanes, 0.0),
        oneway=found["oneway"] | halved,
        gradient=found["gradient"].mask(against, -found["gradient"]),
    )
