"""Geometry of sound paths: profiles, edges, side paths and reflections."""
