"""Figures and words for a result. Nothing here knows any model or engine.

Whatever is reported becomes a `page.study.Study`: `runs`, `accessibility` and `scores` each make one.
A figure in it is described once, by `charts` or `maps`, and drawn by `pictures` or by the `page`.
`figures` writes a run's pictures, and `notebooks` what Jupyter shows.
"""
