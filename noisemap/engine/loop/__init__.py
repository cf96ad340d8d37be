"""The compiled receiver loop: it chooses the point sources, follows their paths and adds them up."""
