"""Graphs, and shortest paths on them."""
