"""Describing the figures that have axes."""
