"""Describing maps. These modules choose every colour, width and label."""
