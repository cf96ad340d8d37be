"""The runs of reflected paths. Most are a few metres long, so each gets one guess, and eight are guessed at once."""

import numpy as np

from noisemap.engine.sampling.guess import NO_EDGE, Edge, guess
from noisemap.engine.sampling.horizon import Seen, edge_towards, short_of, squared_distance
from noisemap.engine.sampling.mirrors import (
    AX,
    AY,
    BX,
    BY,
    IMAGE_X,
    IMAGE_Y,
    TOP,
    Mirrors,
    add_in_view,
    is_in_view,
    window_at,
)
from noisemap.engine.sampling.outlooks import edge_at, edge_place
from noisemap.engine.sampling.strands import Chord, aimed, density_of
from noisemap.engine.sampling.stretches import CELLS
from noisemap.jit.compiled import Record, record_type, routine, step
from noisemap.jit.vectors import (
    LANES,
    Vector,
    bits,
    counting,
    greater,
    lane,
    lesser,
    list_lanes,
    load,
    lowest_bit,
    pick,
    root,
    size,
    spread,
    store,
    where,
)
from noisemap.paths.beams import is_own_facade
from noisemap.scene.model import BEARINGS, Outlooks

_LONGEST_RUN, _WIDEST_RUN = 14.0, 0.2  # m, and length over distance
_MOST_PARTS = 24
_BESIDE = 20.0  # m by which a leg may miss the point whose horizon it borrows
_BORROWED, _MIRRORED = 0.2, 0.012  # added to the doubt of an edge from such a horizon, and of the source's own
_BATCH = 256
_ROW = ("f4", (_BATCH + (_MOST_PARTS + 1) * LANES,))
REFLECTED_QUEUE = record_type(
    share=_ROW, x=_ROW, y=_ROW, ax=_ROW, ay=_ROW, dx=_ROW, dy=_ROW, top=_ROW, gain=_ROW, is_first=_ROW,
    guess=_ROW, density=_ROW, count="i8",
)  # fmt: skip
"""The last runs of a strand, which wait for their guess: the share of the chord, the image, and the window."""
_F = np.float32


@step
def _sides(window: tuple, chord: Chord) -> tuple[Vector, Vector, Vector, Vector, Vector, Vector]:
    """How far inside each of a beam's three sides a chord starts and ends, in no particular unit."""
    image_x, image_y, ax, ay, bx, by = window
    x, y, ax, ay, bx, by = chord.x - image_x, chord.y - image_y, ax - image_x, ay - image_y, bx - image_x, by - image_y
    dx, dy, a, b = bx - ax, by - ay, ax * y - ay * x, by * x - bx * y
    front = dy * (x - ax) - dx * (y - ay) + 1e-3 * (size(dx) + size(dy))  # a line on a wall is mirrored by it
    a_end, b_end = a + (ax * chord.dy - ay * chord.dx), b + (by * chord.dx - bx * chord.dy)
    return a, a_end, b, b_end, front, front + (dy * chord.dx - dx * chord.dy)


@step
def _list_touched(mirrors: Mirrors, end: int, chord: Chord) -> int:
    """List in `hits` the shortlisted beams that may hold a part of a chord, and return their number."""
    count = 0
    for at in range(0, end, LANES):
        a0, a1, b0, b1, front0, front1 = _sides(window_at(mirrors.shortlist, at), chord)
        touched = (greater(a0, a1) > 0) & (greater(b0, b1) > 0) & (greater(front0, front1) > 0)
        count += list_lanes(mirrors.hits, count, at, bits(touched) & ((1 << min(end - at, LANES)) - 1))
    return count


@step
def _clip(ends: tuple[Vector, Vector], at_start: Vector, at_end: Vector) -> tuple[Vector, Vector]:
    """Narrow two shares to where a linear function is not negative."""
    zero = at_start / (at_start - at_end)
    return where(at_start < 0, greater(ends[0], zero), ends[0]), where(at_end < 0, lesser(ends[1], zero), ends[1])


@step
def _mirrored_parts(mirrors: Mirrors, first: int, count: int, chord: Chord) -> tuple[int, Vector, Vector, Vector]:
    """Which of eight hits hold a part of a chord, as bits; the shares between which they do; and in how many runs."""
    w, width, valid = mirrors.shortlist, mirrors.shortlist.shape[1], counting() < count - first
    at = where(valid, load(mirrors.hits, first), 0)
    window = (
        pick(w, IMAGE_X * width, at), pick(w, IMAGE_Y * width, at), pick(w, AX * width, at),
        pick(w, AY * width, at), pick(w, BX * width, at), pick(w, BY * width, at),
    )  # fmt: skip
    a0, a1, b0, b1, front0, front1 = _sides(window, chord)
    start, end = _clip(_clip(_clip((spread(0), spread(1)), a0, a1), b0, b1), front0, front1)
    x, y = chord.x + 0.5 * (start + end) * chord.dx - window[0], chord.y + 0.5 * (start + end) * chord.dy - window[1]
    distance, length = root(x * x + y * y), (end - start) * chord.length
    wanted = valid & (length > 1e-3) & (distance - length / 2 < chord.limit)
    wall = Seen(window[2] - window[0], window[3] - window[1], window[4] - window[0], window[5] - window[1], x, valid)
    wanted = wanted & (squared_distance(wall) < chord.limit * chord.limit)  # a tile may lack a wall beyond that
    return bits(wanted), start, end, lesser(length / lesser(_WIDEST_RUN * distance, _LONGEST_RUN) + 1, _MOST_PARTS)


@step
def _receiver_edge(h: Record, wall: tuple, ray: tuple, legs: tuple, cosine: Vector, is_first: Vector) -> Edge:
    """The edge on the leg to the wall; or if the wall is near, one that the receiver sees on the leg beyond it."""
    (wall_x, wall_y), (x, y), (first, last) = wall, ray, legs
    distance, slope, doubt = edge_towards(h, wall_x, wall_y, where(is_first, short_of(first, cosine, h.bins), 0))
    near = is_first & (first < _BESIDE)
    if not bits(near):
        return Edge(distance, distance * slope, doubt)
    ahead = (wall_x * x + wall_y * y) / (first + last)  # of the wall, in the direction of the leg beyond it
    onwards = greater(edge_towards(h, x, y, last + ahead - 0.5)[0] - ahead, 0) / (first + last)
    beyond, other, _ = edge_towards(h, wall_x + onwards * x, wall_y + onwards * y, last + ahead - 0.5)
    u = first + root(greater(beyond * beyond - first * first + ahead * ahead, 0)) - ahead
    better = near & (u > first + 0.5) & (beyond * other > slope * u)
    height = where(better, beyond * other, distance * slope)
    return Edge(where(better, u, distance), height, where(better, _BORROWED, doubt))


@step
def _source_edge(
    edges: np.ndarray,
    chord: Chord,
    share: Vector,
    wall: tuple,
    ray: tuple,
    legs: tuple,
    cosine: Vector,
    highest: Vector,
) -> Edge:
    """The edge on the leg to the wall; or one that the line sees on the leg beyond it, where that passes the line.

    The receiver sees no slope over `highest` on that leg.
    """
    (wall_x, wall_y), (x, y), (first, last), z = wall, ray, legs, chord.z + share * chord.dz
    aside, per_share = (wall_x * chord.y - wall_y * chord.x) / first, (wall_y * chord.dx - wall_x * chord.dy) / first
    passing = lesser(greater(aside / per_share, chord.least), chord.most)
    own = edge_place(edges, chord.stretch, share, 0 - x, 0 - y)
    borrowed = edge_place(edges, chord.stretch, passing, 0 - wall_x, 0 - wall_y)
    distance, height, doubt = edge_at(edges, chord.stretch, own)
    height = where(distance < 0.85 * short_of(last, cosine, BEARINGS), height, NO_EDGE)
    beyond, other, other_doubt = edge_at(edges, chord.stretch, borrowed)
    u = (wall_x * (chord.x + passing * chord.dx) + wall_y * (chord.y + passing * chord.dy)) / first - beyond
    other = lesser(other, highest * u - z)
    better = (size(aside - passing * per_share) < _BESIDE) & (u > 0.3 * first) & (u < first - 0.5)
    better = better & (other * distance > height * (first + last - u)) & (highest > NO_EDGE / 2)
    doubt = lesser(where(better, other_doubt + _BORROWED, doubt + _MIRRORED), 1)
    return Edge(where(better, u, first + last - distance), z + where(better, other, height), doubt)


@routine
def _guess_queued(h: Record, edges: np.ndarray, chord: Chord, queue: Record, strand: Record, runs: np.ndarray) -> None:
    """Give the waiting runs their guesses."""
    for at in range(0, queue.count, LANES):
        share, image_x, image_y = load(queue.share, at), load(queue.x, at), load(queue.y, at)
        x, y = chord.x + share * chord.dx - image_x, chord.y + share * chord.dy - image_y
        dx, dy = load(queue.dx, at), load(queue.dy, at)
        depth = greater(dy * (load(queue.ax, at) - image_x) - dx * (load(queue.ay, at) - image_y), 1e-6)
        length, across = root(x * x + y * y), greater(dy * x - dx * y, depth)
        part, cosine = depth / across, across / (length * root(dx * dx + dy * dy))
        wall, legs = (image_x + part * x, image_y + part * y), (part * length, length - part * length)
        a = _receiver_edge(h, wall, (x, y), legs, cosine, load(queue.is_first, at) > 0)
        b = _source_edge(edges, chord, share, wall, (x, y), legs, cosine, a.height / a.u)
        top = Edge(legs[0], load(queue.top, at), spread(0))
        gain = load(queue.gain, at) * aimed(chord, x, y)
        guessed = greater(gain * guess(length, chord.z + share * chord.dz, a, b, top), 1e-20)
        store(queue.guess, at, guessed)
        store(queue.density, at, density_of(guessed))
    guess_sum, mass = strand.guess, strand.mass
    for index in range(queue.count):
        run = runs[np.uint64(min(strand.end - queue.count + index, len(runs) - 1))]
        store(run.density, 0, queue.density[index])
        guess_sum += CELLS * run.metres * queue.guess[index]
        run.mass = mass = mass + CELLS * run.metres * queue.density[index]
    strand.guess, strand.mass, queue.count = guess_sum, mass, 0


@step
def add_reflected(outlooks: Outlooks, place: tuple, chord: Chord, strand: Record, buffers: tuple) -> None:
    """Add the runs of a chord to a strand, and count them even if there is no room.

    `buffers` are the horizon, the mirrors, the number of shortlisted beams, the runs and the queue.
    """
    h, mirrors, beams, runs, queue = buffers
    s, windows = outlooks.stretches[chord.stretch], mirrors.shortlist
    first, end = outlooks.start[chord.stretch], outlooks.start[chord.stretch + 1]
    add_in_view(mirrors, first, end, beams, s.x - place[0], s.y - place[1], place[2])
    on_facade = place[3] != 0 or place[4] != 0
    count = _list_touched(mirrors, beams + end - first, chord)
    for hit in range(0, count, LANES):
        wanted, starts, ends, parts = _mirrored_parts(mirrors, hit, count, chord)
        while wanted:
            slot = lowest_bit(wanted)
            wanted, index = wanted & (wanted - 1), np.int64(mirrors.hits[hit + slot])
            x, y, is_own = windows[IMAGE_X, index], windows[IMAGE_Y, index], index >= beams
            beam = mirrors.beams[0 if is_own else np.int64(mirrors.listed[index])]
            wall, parent = outlooks.walls[first + index - beams] if is_own else beam.segment, beam.parent
            if is_own:
                if mirrors.is_sure[wall] or (on_facade and is_own_facade(x, y, place[3], place[4])):
                    continue
            elif beam.weight > 1 and not parent and is_in_view(mirrors, first, end, wall):
                continue
            number = int(lane(parts, slot))
            start, apart = lane(starts, slot), (lane(ends, slot) - lane(starts, slot)) / _F(number)
            for _ in range(number):
                run, at = runs[np.uint64(min(strand.end, len(runs) - 1))], np.uint64(queue.count)
                run.start, run.step, run.metres = start, apart * _F(1 / CELLS), apart * _F(1 / CELLS) * chord.metres
                run.weight, run.offset, run.stretch = beam.weight, chord.offset, chord.stretch
                run.wall, run.parent, queue.is_first[at] = wall, parent, not parent
                queue.share[at], queue.x[at], queue.y[at] = start + _F(0.5) * apart, x, y
                queue.ax[at], queue.ay[at], queue.top[at] = windows[AX, index], windows[AY, index], windows[TOP, index]
                queue.dx[at], queue.dy[at] = windows[BX, index] - queue.ax[at], windows[BY, index] - queue.ay[at]
                queue.gain[at] = beam.weight * (beam.strength if parent else 1.0)
                start, strand.end, queue.count = start + apart, strand.end + 1, queue.count + 1
        if queue.count >= _BATCH or hit + LANES >= count:
            _guess_queued(h, outlooks.edges, chord, queue, strand, runs)
