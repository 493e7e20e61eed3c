"""The vector code against its own plain versions."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoplan.access import simd
from evoplan.compiled import lean_kernel
from tests.helpers import ROOT


def every_operation(table, number, made):
    first = simd.load(table, 0)
    second = simd.load(table, 1)
    simd.store(made, 0, simd.plus(first, second))
    simd.store(made, 1, simd.minus(number, second))
    simd.store(made, 2, simd.times(first, number))
    simd.store(made, 3, simd.least(first, second))
    simd.store(made, 4, simd.greatest(first, number))
    simd.store(made, 5, simd.where_less(first, second, number, second))
    simd.store(made, 6, simd.each(first, simd.smallest(second)))
    simd.store(made, 7, simd.largest(second))
    simd.store(made, 8, simd.shifted_down(first, 6))
    simd.store(made, 9, simd.share_of(first, second))
    simd.store(made, 10, simd.excess(simd.greatest(first, 0), simd.greatest(second, 0)))


compiled = lean_kernel(every_operation)


@given(st.integers(0, 2**32), st.integers(-(2**15), 2**15 - 1))
def test_a_kernel_does_what_numpy_does(seed, number):
    table = np.random.default_rng(seed).integers(-(2**15), 2**15, (2, simd.LANES), np.int16)
    table[1, :9] = table[0, :9]
    plain, quick = simd.new_rows(11), simd.new_rows(11)
    every_operation(table, number, plain)
    compiled(table, number, quick)
    np.testing.assert_array_equal(quick, plain)


@pytest.mark.slow
def test_both_routers_work_on_a_processor_without_avx2(tmp_path):
    oldest = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    tests = [f"tests/access/test_{name}.py" for name in ("simd", "router")]
    command = [sys.executable, "-m", "pytest", "-q", "-n", "0", *tests]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | oldest, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
