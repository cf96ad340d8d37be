"""A module for each thing that a user asks for. Each reads, computes and writes, by way of the other folders."""
