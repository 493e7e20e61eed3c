import numpy as np

from evoplan.model import operator


@operator("mutate")
def move_a_bus(genome, rng, model):
    """Take a bus from one line and give it to another."""
    buses, limits = np.array(genome), model.representation
    buses[rng.choice(len(buses), 2, replace=False)] += (-1, 1)
    return tuple(np.clip(buses, limits.lowest, limits.highest).tolist())
