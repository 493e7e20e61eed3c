"""The editor: a plan on a map, which a planner changes by hand with the search beside it.

page ◀─▶ server ─▶ workbench ─▶ edits ─▶ sketching ─▶ wayfinding
                       │          └────▶ planning: one_period or week
                       ├─▶ helper (the model's search), journeys, exports
                       └─▶ record (the folder, with alternatives and their steps)
"""
