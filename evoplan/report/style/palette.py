"""Colours that colour-blind readers can tell apart (Okabe and Ito; Paul Tol's muted set)."""

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
SKY_BLUE = "#56B4E9"
ORANGE = "#E69F00"
WHITE = "#FFFFFF"

STRONG = (
    BLUE,
    VERMILION,
    GREEN,
    "#CC79A7",  # pink
    ORANGE,
    SKY_BLUE,
    "#332288",  # indigo
    "#882255",  # wine
    "#999933",  # olive
    "#222222",  # black
)
"""For what a figure is about, in order of use."""

FAINT = ("#B9C1C9", "#9AA7B4", "#7890A8")
"""Greys, for what lies behind it."""

BAND = "#F3DFA2"
"""For a broad, pale line that others run on top of."""

INK = "#1B2733"
"""For text, the scale bar, and the ring around the plan that is shown."""

SOFT_INK = "#566573"
"""For the names of places."""

AMOUNTS = ("#FFFFCC", "#C7E9B4", "#7FCDBB", "#41B6C4", "#2C7FB8", "#253494")
"""From little to much: ColorBrewer's YlGnBu, by Cynthia Brewer."""

LOSSES = ("#B35806", "#E08214", "#FDB863", "#FEE0B6")
NO_CHANGE = "#F7F7F7"
GAINS = ("#D8DAEB", "#B2ABD2", "#8073AC", "#542788")
"""With `LOSSES` and `NO_CHANGE`, from the worst loss to the best gain: ColorBrewer's PuOr."""

NEARNESS = ("#AE017E", "#F768A1", "#FBB4B9", "#FEEBE2")
"""From near to far: ColorBrewer's RdPu."""
