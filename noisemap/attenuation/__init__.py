"""Physics of a path: air, ground and diffraction, per method."""
