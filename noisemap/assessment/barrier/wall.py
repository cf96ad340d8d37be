"""A wall of panels in a study. A design is an array with, for each panel, the number of its height."""

from dataclasses import replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.engine.study import Study
from noisemap.messages.notes import Notes
from noisemap.scene.lines import with_altitudes
from noisemap.scene.model import NO_FOOT, SCREEN, Outlines
from noisemap.scene.outlines import build_outlines
from noisemap.scene.terrain import altitudes
from noisemap.settings.barrier import BarrierOptions

_NAME = "Barrier"  # of every panel, so that reports and changes take them as one wall
_ON_PANEL = 0.01  # m
_ACROSS = 150.0  # m, within which two lines share many paths
_EXACT = 1e-6  # m


def _as_layer(screens: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Screens in the columns that a user would give."""
    bands = screens.filter(like="absorption_")
    if (bands.nunique(axis=1) == 1).all():
        screens = screens.drop(columns=bands.columns).assign(absorption=bands.iloc[:, 0])
    return screens.drop(columns="z_above_ground").astype({"on_deck": "boolean"})


class Wall:
    """The panels of `read_panels`, the `heights` that they may have, and the study without them."""

    def __init__(self, study: Study, panels: gpd.GeoDataFrame, options: BarrierOptions) -> None:
        self.study, self.panels, self.heights = study, panels, np.array(options.heights)
        self.lengths, self.lines = (panels["end"] - panels["start"]).to_numpy(), panels["line"].to_numpy()
        lowest = np.searchsorted(self.heights, self.heights - options.greatest_step - _EXACT)
        self.least_beside = np.where(np.arange(len(lowest)) > 1, lowest, 0)
        """For each height, the least that a neighbour may have. The lowest panel may stand beside a gap."""
        self._tree = shapely.STRtree(panels.geometry.to_numpy())
        self._settle_feet()

    def _settle_feet(self) -> None:
        """Mark the panels that stand on a deck, so that every height counts from the same `foot`."""
        outlines = self.built(self.even(1)).scene.outlines
        panel = self.panel_of(outlines)
        raised = (panel >= 0) & (outlines.feet[:, 0] > NO_FOOT)
        deck = pd.Series(outlines.feet[raised].mean(axis=1)).groupby(panel[raised]).mean().reindex(self.panels.index)
        middles = shapely.get_coordinates(self.panels.interpolate(0.5, normalized=True).to_numpy())
        self.ground = altitudes(self.study.scene.terrain, middles)
        self.foot = np.where(deck.notna(), deck, self.ground)
        self.panels = self.panels.assign(on_deck=self.panels["on_deck"].mask(deck.notna(), 1.0))
        self.built(self.even(1), self.study.inputs.notes)  # warns of the others, if they are beside a deck
        self.panels["on_deck"] = deck.notna().astype(float)

    def even(self, number: int) -> np.ndarray:
        """The design in which all panels have one height."""
        return np.full(len(self.panels), number)

    def area(self, design: np.ndarray) -> float:
        """m²."""
        return float(self.lengths @ self.heights[design])

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The pairs (2, n) of panels of which the first ends where the second starts, or the other way round."""
        shapes = self.panels.geometry.to_numpy()
        ends = np.concatenate([shapely.get_point(shapes, 0), shapely.get_point(shapes, -1)])
        pairs = shapely.STRtree(ends).query(ends, "dwithin", _ON_PANEL) % len(shapes)
        return pairs[:, pairs[0] != pairs[1]]

    def allows(self, design: np.ndarray) -> bool:
        """Whether a design keeps the steps between neighbours."""
        one, other = design[self.neighbours]
        return bool((other >= self.least_beside[one]).all())

    def stepped_up(self, design: np.ndarray) -> np.ndarray:
        """The least design that keeps the steps and is nowhere lower than the one given."""
        design, (one, other) = design.copy(), self.neighbours
        while not self.allows(design):
            np.maximum.at(design, other, self.least_beside[design[one]])
        return design

    def stepped_down(self, design: np.ndarray) -> np.ndarray:
        """The greatest design that keeps the steps and is nowhere higher than the one given."""
        design, (one, other) = design.copy(), self.neighbours
        most_beside = np.searchsorted(self.least_beside, np.arange(len(self.heights)), side="right") - 1
        while not self.allows(design):
            np.minimum.at(design, other, most_beside[design[one]])
        return design

    @cached_property
    def sides(self) -> list[np.ndarray]:
        """Masks of the panels of whole lines, in few groups within which no line stands across from another."""
        start, end = (shapely.get_coordinates(shapely.get_point(self.panels.geometry.to_numpy(), n)) for n in (0, -1))
        across = (end - start)[:, None, ::-1] * [1, -1] * (_ACROSS / self.lengths)[:, None, None]
        rays = shapely.linestrings((start + end)[:, None] / 2 + across * [[-1], [1]])
        pairs = self.lines[self._tree.query(rays, "intersects")]
        pairs, side = np.hstack([pairs, pairs[::-1]]), np.full(self.lines.max() + 1, -1)
        for line in np.unique(self.lines):
            side[line] = min(set(range(len(side))) - set(side[pairs[1, pairs[0] == line]]))
        return [side[self.lines] == number for number in range(side.max() + 1)]

    def panel_of(self, outlines: Outlines) -> np.ndarray:
        """For each segment, the panel that it is part of, or -1."""
        found = np.full(len(outlines.segments), -1)
        rows = np.flatnonzero(np.repeat(outlines.kind, np.diff(outlines.start)) == SCREEN)
        middles = shapely.points(outlines.segments[rows].reshape(-1, 2, 2).mean(axis=1))
        segment, panel = self._tree.query_nearest(middles, _ON_PANEL)
        found[rows[segment]] = panel
        return found

    def _standing(self, design: np.ndarray) -> gpd.GeoDataFrame:
        return self.panels.assign(name=_NAME, height=self.heights[design], z_above_ground=False)[design > 0]

    def built(self, design: np.ndarray, notes: Notes | None = None) -> Study:
        """The study with the wall in it, where its own screens end."""
        study, inputs = self.study, self.study.inputs
        if not design.any():
            return study
        parts = [self._standing(design)]
        if inputs.screens is not None:
            parts = [inputs.screens[: inputs.given_screens], *parts, inputs.screens[inputs.given_screens :]]
        screens = pd.concat(parts, ignore_index=True)
        inputs = replace(inputs, screens=screens, notes=Notes() if notes is None else notes)
        outlines = build_outlines(study.project, inputs, study.scene.terrain, study.cover.roofs, study.ways)
        return replace(study, inputs=inputs, scene=study.scene._replace(outlines=outlines))

    def layer(self, design: np.ndarray) -> gpd.GeoDataFrame:
        """The panels that are built, as a layer of screens."""
        return _as_layer(self._standing(design))

    def with_others(self, design: np.ndarray) -> gpd.GeoDataFrame:
        """The project's screens and then the panels, as one layer in which any Z is an altitude."""
        inputs = self.study.inputs
        if inputs.screens is None or not inputs.given_screens:
            return self.layer(design)
        own, new = inputs.screens[: inputs.given_screens], self._standing(design)
        lines = with_altitudes(own.geometry.to_numpy(), own["z_above_ground"].to_numpy(bool), self.study.scene.terrain)
        parts = [own.set_geometry(lines, crs=own.crs), new.assign(id="panel " + new["id"].astype(str))]
        return _as_layer(pd.concat(parts, ignore_index=True).astype({"id": str}))
