"""Road and railway source models. Each module has plain functions that take numbers or arrays; see docs/emission.md."""
