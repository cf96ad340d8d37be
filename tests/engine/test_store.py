"""A damaged store gives a tile as it was put, or not at all, and works on."""

import hashlib

import numpy as np

from noisemap.engine.store import open_store

TILES = {hashlib.sha256(bytes([n])).hexdigest(): np.full(40, float(n)) for n in range(30)}


def use(path, tiles):
    """How many tiles were there."""
    found = 0
    with open_store(path) as store:
        for key, energies in tiles.items():
            if (kept := store.get(key)) is None:
                store.put(key, energies)
            else:
                found += 1
                np.testing.assert_array_equal(kept, energies)
        store.drop_others()
    return found


def test_any_damage_heals(tmp_path):
    path, random = tmp_path / "tiles.sqlite", np.random.default_rng(0)
    use(path, TILES)
    whole, wanted = np.fromfile(path, np.uint8), dict(list(TILES.items())[5:])
    places = [*range(16, 110, 2), *random.choice(np.flatnonzero(whole[:12_288]), 150)]
    for place in places:
        damaged = whole.copy()
        damaged[place] ^= random.integers(1, 256, dtype=np.uint8)
        damaged.tofile(path)
        use(path, wanted)
        use(path, wanted)
        assert use(path, wanted) == len(wanted), place
    for length in (0, 50, 5000, len(whole) - 100):
        whole[:length].tofile(path)
        use(path, wanted)
        assert use(path, wanted) == len(wanted), length
