"""Pareto analysis and experiments, from results alone. Nothing here knows any model."""
