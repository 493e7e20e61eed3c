"""The estimate of access, the moves and the crossover."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoplan.access import sampled_kernels as kernels
from evoplan.appraisal import Trial, shapes
from evoplan.transit import Edit
from evoplan_plugins.network_redesign.genome import lines_of

SEEDS = st.integers(0, 2**32)


def walks_from(walks, place):
    links = slice(walks.first[place], walks.first[place + 1])
    return list(zip(walks.to[links].tolist(), walks.seconds[links].tolist(), strict=True))


def plainly_reached(data, network, travellers, lane):
    """One traveller, who tries every stop to board at with every stop to leave at."""
    origin = travellers.origins[0, lane]
    ready = {stop: walk + 60 for stop, walk in walks_from(data.to_stops, origin)}
    ridden = {}
    patterns = np.split(network.calls, np.cumsum(network.headings[:, 0])[:-1])
    for _ in range(data.max_rides):
        for (_, headway, seed, _, _, shift), calls in zip(
            network.headings.tolist(), patterns, strict=True
        ):
            share = int(data.phases[(seed + travellers.seeds[0]) % len(data.phases), lane])
            passes = share * headway // 65536 + data.horizon - shift + np.cumsum(calls[:, 1])
            for on, off in itertools.combinations(range(len(calls)), 2):
                if calls[on, 0] in ready:
                    later = math.ceil((ready[calls[on, 0]] - passes[on]) / headway) * headway
                    ridden[calls[off, 0]] = min(ridden.get(calls[off, 0], 1e9), passes[off] + later)
        for source, arrival in ridden.items():
            for stop, walk in walks_from(data.transfers, source):
                ready[stop] = min(ready.get(stop, 1e9), arrival + walk + 60)
    on_foot = dict(walks_from(data.to_zones, origin))
    total = 0
    for zone, worth in zip(travellers.destinations[0], travellers.worth[0], strict=True):
        by_bus = [ridden.get(stop, 1e9) + walk for stop, walk in walks_from(data.to_stops, zone)]
        arrival = min([on_foot.get(zone, 1e9), *by_bus])
        total += worth * np.clip((data.horizon - arrival) / data.ramp, 0, 1)
    return total


def test_the_kernel_agrees_with_a_plain_router(town):
    surrogate = town.context.surrogate
    network = surrogate.patterns(town.context.network.today())
    travellers = surrogate.travellers.across_the_city(
        1, town.context.problem.weights, np.random.default_rng(3)
    )
    found = surrogate.reached(network, travellers, np.array([0]))[0]
    for lane in range(0, kernels.LANES, 9):
        assert found[lane] == pytest.approx(
            plainly_reached(surrogate.data, network, travellers, lane), rel=1e-4
        )


def test_the_estimate_is_near_the_real_timetable(town):
    surrogate = town.context.surrogate
    travellers = surrogate.travellers.across_the_city(
        64, town.context.problem.weights, np.random.default_rng(0)
    )
    estimate = surrogate.reached(
        surrogate.patterns(town.context.network.today()), travellers, np.arange(64)
    )
    assert estimate.mean() == pytest.approx(town.context.access_today, rel=0.1)


def wandered(town, rng, moves=12):
    genome = town.today()
    for _ in range(moves):
        genome = town.representation.mutate(genome, rng)
    return genome


def edit_between(before, after):
    return Edit(tuple(set(before) - set(after)), tuple(set(after) - set(before)))


@settings(max_examples=10)
@given(SEEDS)
def test_a_pair_of_travellers_gains_what_routing_both_networks_shows(town, seed):
    rng = np.random.default_rng(seed)
    surrogate = town.context.surrogate
    before, after = town.context.network.today(), lines_of(wandered(town, rng, moves=3))
    everywhere = np.ones(len(town.context.problem.weights))
    homes = surrogate.travellers.urn(town.context.problem.weights, everywhere)
    pairs = surrogate.travellers.in_pairs(
        2, homes, surrogate.travellers.destinations(everywhere), rng
    )
    change = surrogate.change(edit_between(before, after))
    gains = surrogate.gains(surrogate.patterns(before), change, pairs)
    old, new = (
        surrogate.reached(surrogate.patterns(own), pairs, np.arange(2)) for own in (before, after)
    )
    assert gains == pytest.approx((new - old)[:, : kernels.PAIRS], abs=0.1)


def test_travellers_drawn_near_a_change_give_the_mean_of_the_whole_city_with_less_noise(town):
    rng = np.random.default_rng(0)
    context = town.context
    surrogate = context.surrogate
    weights = context.problem.weights / context.problem.weights.sum()
    today = context.network.today()
    edit = Edit(removed=(context.network.line("3"),))
    travellers = surrogate.travellers.across_the_city(400, weights, rng)
    old, new = (
        surrogate.reached(surrogate.patterns(own), travellers, np.arange(400))
        for own in (today, edit.applied_to(today))
    )
    near = Trial(surrogate, surrogate.patterns(today), edit, weights).sample(400, rng).amounts
    assert near.mean() == pytest.approx((new - old).mean(), rel=0.04)
    assert near.var() < 0.5 * (new - old).var()


@settings(max_examples=20)
@given(SEEDS)
def test_every_move_leaves_lines_that_a_bus_could_run(town, seed):
    genome = wandered(town, np.random.default_rng(seed))
    assert town.representation.is_valid(genome)
    assert town.from_plan(town.to_plan(genome)) == genome
    for line in lines_of(genome):
        if not line.is_as_today:
            assert line.headway / 60 in town.scenario.parameters.headways
            assert town.context.constraints.buses_driving(line) >= 0.75
            assert town.context.problem.gap_km(line.out[-1], line.back[0]) <= 0.15
            assert town.context.problem.gap_km(line.back[-1], line.out[0]) <= 0.15
            assert len(set(line.out)) == len(line.out)


@settings(max_examples=10)
@given(SEEDS)
def test_crossover_shares_out_the_parents_lines(town, seed):
    rng = np.random.default_rng(seed)
    parents = wandered(town, rng), wandered(town, rng)
    children = town.representation.cross(*parents, rng)
    assert all(map(town.representation.is_valid, children))
    assert sorted(children[0] + children[1]) == sorted(parents[0] + parents[1])


def test_a_spur_is_told_from_a_bend():
    bend = np.array([[0, 0], [1, 0], [1, 1.0]])
    spur = np.array([[0, 0], [1, 0], [1, 1], [1, 0.01], [2, 0.0]])
    assert shapes.worst_detour(bend) < 1.3
    assert shapes.worst_detour(spur) > 7
