"""Where the attributes and methods of earlier releases of the model now are."""

from evoplan.model import forward

from .model import NetworkRedesign

forward(
    NetworkRedesign,
    {
        "guards": "context.constraints",
        "instance": "context.problem",
        "timetables": "context.exact",
        "tools": "context",
    },
)
