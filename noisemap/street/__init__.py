"""Closed-form street models and level statistics."""
