"""The generator of random studies."""
