"""Each piece of road's own distance from traffic lights or a roundabout (Annex II 2.2.5)."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.emission.cnossos import JUNCTION_REACH
from noisemap.messages.notes import Notes
from noisemap.scene.lines import chainage, number_within, substrings, vertices_of

STEP = 10.0
"""m, the longest piece within reach of a junction."""
SHORT = 50.0
"""m. A feature up to this long keeps its `junction_distance` throughout."""
FURTHEST = 50.0
"""m from a junction's point to the nearest of its roads."""
ACROSS = 10.0
"""m by which its other roads may be further."""
_FINE = 2.0  # m between the nodes of the network
_TOUCH = 0.5  # m
_FAR = 2 * JUNCTION_REACH


def _nodes(xy: np.ndarray, line: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """A number from 1 for each vertex. Lines share one only where both were `drawn` with a vertex."""
    given, owner = vertices_of(drawn)
    is_drawn = pd.MultiIndex.from_arrays([line, *xy.T]).isin(pd.MultiIndex.from_arrays([owner, *given[:, :2].T]))
    place = pd.factorize(np.round(xy[:, 0], 1) + 1j * np.round(xy[:, 1], 1))[0]
    return 1 + np.where(is_drawn, place, len(xy) + np.arange(len(xy)))


def _through_network(xy: np.ndarray, line: np.ndarray, node: np.ndarray, seeds: pd.DataFrame) -> np.ndarray:
    """The distance along the lines to each vertex, given the `distance` at which some `vertex` start."""
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    first = np.flatnonzero(np.diff(line) == 0)
    steps = pd.DataFrame({"a": node[first], "b": node[first + 1], "distance": np.hypot(*(xy[first + 1] - xy[first]).T)})
    starts = pd.DataFrame({"a": 0, "b": node[seeds["vertex"]], "distance": seeds["distance"] + 1e-9})
    links = pd.concat([steps, starts]).groupby(["a", "b"], as_index=False).min()
    graph = sparse.csr_matrix((links["distance"], (links["a"], links["b"])), shape=(node.max() + 1,) * 2)
    return np.minimum(dijkstra(graph, directed=False, indices=0, limit=_FAR)[node], _FAR)


def _from_points(roads: gpd.GeoDataFrame, junctions: gpd.GeoDataFrame, notes: Notes) -> dict[str, pd.DataFrame]:
    """By kind of junction, the `distance` from the nearest at places `along` each `road` near one."""
    lines, points = roads.geometry.to_numpy(), junctions.geometry.to_numpy()
    storey = (roads["bridge"] | roads["deck_height"].notna()).to_numpy(int) - roads["tunnel"].to_numpy(int)
    point, road = shapely.STRtree(lines).query(points, "dwithin", JUNCTION_REACH)
    pairs = pd.DataFrame({"point": point, "storey": storey[road], "gap": shapely.distance(points[point], lines[road])})
    # Where a road passes right over or under the point, the junction is that of the one on the ground.
    nearest = pairs.iloc[np.lexsort((storey[road] != 0, pairs["gap"].round(), point))].drop_duplicates("point")
    nearest = nearest[nearest["gap"] <= FURTHEST]
    unused = junctions["id"].drop(nearest["point"])
    notes.add("warning", "junctions", f"no road is within {FURTHEST:g} m, so these are not used. Move them", unused)
    if not len(nearest):
        return {}
    near, points = np.unique(road), points[nearest["point"]]
    xyz, line = vertices_of(shapely.segmentize(lines[near], _FINE))
    vertices = shapely.points(xyz[:, :2])
    point, vertex = shapely.STRtree(vertices).query(points, "dwithin", nearest["gap"].to_numpy() + ACROSS)
    seeds = pd.DataFrame({"vertex": vertex, "distance": shapely.distance(points[point], vertices[vertex])})
    seeds["kind"] = junctions["junction"].to_numpy()[nearest["point"]][point]
    seeds = seeds[storey[near[line[vertex]]] == nearest["storey"].to_numpy()[point]]
    node = _nodes(xyz[:, :2], line, lines[near])
    places = pd.DataFrame({"road": near[line], "along": chainage(xyz, line)})
    return {
        str(k): places.assign(distance=_through_network(xyz[:, :2], line, node, own))
        for k, own in seeds.groupby("kind")
    }


def _junction_ends(lines: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """(rows, 2): whether the junction is at the start, and at the end: where more ways meet, else at both."""
    ends = np.concatenate([shapely.get_point(lines[rows], at) for at in (0, -1)])
    end, other = shapely.STRtree(lines).query(ends, "dwithin", _TOUCH)
    arms = np.where(shapely.dwithin(shapely.boundary(lines[other]), ends[end], _TOUCH), 1, 2)
    meeting = np.minimum(np.bincount(end, arms, len(ends)), 3).reshape(2, -1).T
    return meeting == meeting.max(axis=1, keepdims=True)


def _from_columns(roads: gpd.GeoDataFrame, rows: np.ndarray) -> dict[str, pd.DataFrame]:
    """The same, for roads whose `junction_distance` holds at an end."""
    length = roads.length.to_numpy()[rows, None]
    along, (start, end) = length * [0, 0.5, 1], _junction_ends(roads.geometry.to_numpy(), rows).T[:, :, None]
    distance = np.minimum(np.where(start, along, np.inf), np.where(end, length - along, np.inf))
    distance += roads["junction_distance"].abs().to_numpy()[rows, None]
    places = pd.DataFrame({"road": rows.repeat(3), "along": along.ravel(), "distance": distance.ravel()})
    return {str(kind): own for kind, own in places.groupby(roads["junction"].to_numpy()[places["road"]])}


def _cut(sections: gpd.GeoDataFrame, profiles: list[tuple[str, pd.DataFrame]], rows: np.ndarray) -> gpd.GeoDataFrame:
    """The sections, with those of some roads in pieces that each have the nearest junction of the profiles."""
    road, length = sections["road"].to_numpy(), sections.length.to_numpy()
    counts = np.where(np.isin(road, rows), np.ceil(length / STEP - 1e-6), 1).astype(int)
    section, number = number_within(counts)
    step, own = (length / counts)[section], np.isin(road[section], rows)
    middle = (pd.Series(length).groupby(road).cumsum().to_numpy() - length)[section] + (number + 0.5) * step
    kind = np.where(own, "none", sections["junction"].to_numpy()[section])
    distance = np.where(own, JUNCTION_REACH, sections["junction_distance"].to_numpy()[section])
    apart = 2 * middle.max() + _FAR  # lays the roads end to end, for one interpolation
    for name, places in profiles:
        found = np.interp(road[section] * apart + middle, places["road"] * apart + places["along"], places["distance"])
        nearer = own & np.isin(road[section], places["road"]) & (found < distance)
        kind, distance = np.where(nearer, name, kind), np.where(nearer, found.round(1), distance)
    first = np.flatnonzero((number == 0) | (kind != "none") | (np.roll(kind, 1) != "none"))
    end = ((number + 1) * step)[np.append(first[1:], len(section)) - 1]
    parts = substrings(sections.geometry.to_numpy(), section[first], (number * step)[first], end)
    pieces = sections.iloc[section[first]].assign(junction=kind[first], junction_distance=distance[first])
    return pieces.set_geometry(gpd.array.from_shapely(parts, crs=sections.crs)).reset_index(drop=True)


def cut_near_junctions(
    sections: gpd.GeoDataFrame, roads: gpd.GeoDataFrame, junctions: gpd.GeoDataFrame | None, fade: bool, notes: Notes
) -> gpd.GeoDataFrame:
    """The sections of the roads, cut where the junction term changes. With `fade`, it does so along long features."""
    profiles = list(({} if junctions is None else _from_points(roads, junctions, notes)).items())
    reached = np.zeros(len(roads), bool)
    for _, places in profiles:
        reached[places["road"][places["distance"] < JUNCTION_REACH]] = True
    message = "the junction term fades with the distance along the roads from the `junctions`"
    notes.add("read", "roads", message, roads["id"][reached])
    given = ((roads["junction"] != "none") & (roads["junction_distance"].abs() < JUNCTION_REACH)).to_numpy()
    notes.add("read", "roads", "the `junctions` layer counts before their own junction", roads["id"][given & reached])
    is_ring = (roads["junction"] == "roundabout").to_numpy() & roads.is_closed.to_numpy()
    fading = fade & given & ~reached & ~is_ring & (roads.length.round().to_numpy() > SHORT)
    message = (
        f"on a feature over {SHORT:g} m long, junction_distance holds at the end that meets other roads (else at both) "
        "and grows from there. A `junctions` layer gives the true places"
    )
    notes.add("assumption", "roads", message, roads["id"][fading])
    if fading.any():
        profiles = [(k, p[reached[p["road"]]]) for k, p in profiles] + [
            *_from_columns(roads, np.flatnonzero(fading)).items()
        ]
    rows = np.flatnonzero(reached | fading)
    return _cut(sections, profiles, rows) if sections["road"].isin(rows).any() else sections
