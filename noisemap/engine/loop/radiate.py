"""What a source that does not radiate evenly sends into the path in hand."""

import numpy as np

from noisemap.attenuation.directivity import Direction, pattern_gain, seen_from
from noisemap.attenuation.train_body import FURTHEST, HALF_GAUGE, add_images
from noisemap.engine.loop.lines import is_point, segment_along
from noisemap.engine.loop.state import Work, World
from noisemap.jit.compiled import Record, routine, step
from noisemap.paths.edges import top_of
from noisemap.paths.leg import Leg, left_of, leg_between, norm
from noisemap.paths.site import foot_at, top_at
from noisemap.scene.model import SAME_LEVEL, SCREEN

_ALONGSIDE = np.cos(np.pi / 4)  # between a barrier and the track


@step
def is_own_wall(emitter: Record, wall: Record, x: float, y: float) -> bool:
    """Whether a source at (x, y) is mounted on a wall, whose reflection its power then includes (2.4.1)."""
    return abs(left_of(leg_between(wall.x0, wall.y0, wall.x1, wall.y1, 0.0), x, y)) < emitter.wall_gap


@step
def _ahead(vertices: np.ndarray, line: Record, along: float) -> Direction:
    """The unit vector along a line. A point has north."""
    if is_point(line):
        return 0.0, 1.0, 0.0
    a, b = segment_along(vertices, line, along)
    per_length = 1 / (b.along - a.along)
    return (b.x - a.x) * per_length, (b.y - a.y) * per_length, (b.z - a.z) * per_length


@step
def _slope(work: Work, length: float, condition: int) -> float:
    """The rise per metre at which the path leaves: towards its first edge, or else the receiver."""
    shape, trail = work.shape[0], work.trail
    slope, count = -shape.source_z / length, shape.edges[condition]
    if count:
        u, z = top_of(trail.points, trail.edges[condition, count - 1])
        slope = max(slope, (z - shape.source_z) / (length - u))
    return slope


@step
def _bounce(world: World, work: Work, out: Leg, ahead: Direction, rail: float, height: float) -> None:
    """Add the train's images if the first leg, `out`, crosses a barrier beside rail heads at the altitude `rail`."""
    shape, trail, level = work.shape[0], work.trail, norm(ahead[0], ahead[1])
    length, across = trail.route[shape.legs].u, abs(ahead[0] * out.dy - ahead[1] * out.dx) / level
    for index in range(shape.crossings - 1, -1, -1):
        crossing = trail.crossings[index]
        wall = world.site.segments[crossing.segment]
        if length - crossing.u > out.length:
            return
        if wall.kind < SCREEN or foot_at(wall, crossing.share) > rail + SAME_LEVEL:
            continue
        top = ((length - crossing.u) * across - HALF_GAUGE, top_at(wall, crossing.share) - rail)
        run = leg_between(wall.x0, wall.y0, wall.x1, wall.y1, 0.0)
        if 0 < top[0] <= FURTHEST * top[1] and abs(ahead[0] * run.dx + ahead[1] * run.dy) > _ALONGSIDE * level:
            receiver = (length * across - HALF_GAUGE, height - shape.source_z)
            add_images(work.spectra[0], world.reflectance[wall.feature], height, top, receiver)
            return


@routine
def radiate(world: World, work: Work, path: Record, z: float) -> None:
    """Write `directed` and `body` for the path in the buffers, whose receiver is at the altitude z."""
    s, shape, route, line = work.spectra[0], work.shape[0], work.trail.route, world.sources.lines[path.line]
    emitter, ahead = world.emitters.rows[line.emitter], _ahead(world.sources.vertices, line, path.along)
    source, turn = route[shape.legs], route[shape.legs - 1]
    out = leg_between(source.x, source.y, turn.x, turn.y, 0.0)
    for band in range(s.lanes):
        s.directed[0, band], s.directed[1, band], s.body[band] = 1, 1, 1
    if emitter.end:
        straight, curved = _slope(work, source.u, 0), _slope(work, source.u, 1)
        for condition in range(1 + (curved != straight)):
            direction = seen_from(ahead, (out.dx, out.dy, curved if condition else straight))
            pattern_gain(world.emitters, emitter, direction, s.directed[condition])
        for band in range(s.bands if curved == straight else 0):
            s.directed[1, band] = s.directed[0, band]
    if emitter.over_rail:
        _bounce(world, work, out, ahead, z + shape.source_z - emitter.over_rail, emitter.over_rail)
