"""Bytes to tables, features and rasters, and files written whole or not at all. Nothing here knows of noise."""
