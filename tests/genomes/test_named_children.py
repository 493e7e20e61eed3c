"""Each operator makes exactly the children that are named here."""

import numpy as np
import pytest

from evoplan.genomes import Bits, Integers, Mixed, Permutation, Reals, Subset


def outcomes(operator, *parents):
    rng = np.random.default_rng(0)
    return {operator(*parents, rng) for _ in range(400)}


def genomes(text):
    return {tuple(map(int, word)) for word in text.split()}


@pytest.mark.parametrize(
    ("operator", "parents", "children"),
    [
        (Bits(3).one_point, "000 111", "011 001"),
        (Bits(3).two_point, "000 111", "100 110 111 010 011 001"),
        (Bits(2).uniform, "00 11", "00 01 10 11"),
        (Subset(5, 2).cross, "01 02", "01 02"),
        (Subset(4, 2).cross, "01 23", "01 02 03 12 13 23"),
        (Permutation(4).order, "0123 3210", "3201 0213 2310 3210"),
    ],
)
def test_the_first_child_of_a_crossover(operator, parents, children):
    found = outcomes(operator, *sorted(genomes(parents)))
    assert {first for first, _ in found} == genomes(children)


@pytest.mark.parametrize(
    ("operator", "parent", "children"),
    [
        (Integers([0, 0], [3, 3]).creep, "13", "03 23 12"),
        (Integers([0, 1], [3, 1]).reset, "11", "01 21 31"),
        (Permutation(4).invert, "0123", "1023 2103 3210 0213 0321 0132"),
        (Permutation(3).insert, "012", "102 120 021 201"),
        (Permutation(3).swap, "012", "102 210 021"),
        (Subset(4, 2, fixed=[0]).swap, "01", "02 03"),
        (Subset(3, 1, 3).resize, "01", "0 1 012"),
    ],
)
def test_a_mutation(operator, parent, children):
    assert outcomes(operator, *genomes(parent)) == genomes(children)


def test_every_value_is_sampled():
    assert outcomes(Integers([0, 4], [1, 5]).sample) == genomes("04 05 14 15")


def test_whole_parts_are_exchanged():
    found = outcomes(Mixed(a=Bits(1), b=Bits(1)).whole_parts, ((0,), (0,)), ((1,), (1,)))
    assert {sum(first, ()) for first, _ in found} == genomes("00 01 10 11")


def test_a_blend_reaches_half_the_parents_distance_beyond_them():
    children = np.array(list(outcomes(Reals([0], [10]).blend, (4.0,), (6.0,))))[:, :, 0]
    assert children.sum(axis=1) == pytest.approx(10)
    assert (children.min(), children.max()) == pytest.approx((3, 7), abs=0.05)
