"""Figures and words for a result. Nothing here knows any model."""
