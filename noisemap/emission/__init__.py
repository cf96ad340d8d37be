"""Road source models."""
