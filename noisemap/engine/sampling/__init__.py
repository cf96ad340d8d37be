"""Which paths are computed for a receiver.

Once for a scene, `stretches` cuts the lines into short chords, and `outlooks` notes what screens each and which walls
it sees. Then for each receiver, `survey` guesses what every few metres of line send, directly and by each of the
`mirrors`, and `draw` picks paths by those guesses. `exhaustive` lists the paths that are not left to chance.

A guess only steers. Every level comes from computed paths, each weighted by the inverse of its chance.
"""
