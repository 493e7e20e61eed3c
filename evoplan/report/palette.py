"""Colours that colour-blind readers can tell apart (Okabe and Ito; Paul Tol's muted set)."""

STRONG = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#332288",
    "#882255",
    "#999933",
    "#222222",
)
FAINT = ("#CDD2D7", "#B3BDC7", "#93A8BC")
BAND = "#F3DFA2"
INK = "#1B2733"
