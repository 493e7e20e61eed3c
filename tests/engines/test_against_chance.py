"""Each part of a search must earn its place against random sampling with the same effort."""

import numpy as np
import pytest

import evoplan
from evoplan.model import Preset
from tests.knapsack import Knapsack, knapsack

EVALUATIONS = 2000
# Without elites, nothing but selection pulls the genetic algorithm towards better plans.
PRESETS = {
    "crossover alone": Preset(population=50, elites=0, crossover_rate=1, mutation_rate=0),
    "mutation alone": Preset(population=20, elites=0, crossover_rate=0, mutation_rate=1),
}


@evoplan.register
class Compared(Knapsack):
    name = "compared"

    def presets(self, budget):
        return PRESETS


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("engine", ["ga", "nsga2"])
def test_a_search_gets_much_further_than_random_sampling(engine, preset):
    path = knapsack(80, "compared")
    model = evoplan.load(path)
    value, weight = (np.random.default_rng(0).integers(2, size=(EVALUATIONS, 80)) @ model.amounts).T
    by_chance = value[weight <= model.limits.capacity].max()
    result = evoplan.run(path, engine=engine, preset=preset, evaluations=EVALUATIONS, seed=1)
    assert result.best.feasible
    assert max(plan.objectives["value"] for plan in result.front) > 1.05 * by_chance
