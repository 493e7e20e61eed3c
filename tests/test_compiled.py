import pickle
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from evoplan.compiled import inlined, kernel, lean_kernel, random_share


class Pair(NamedTuple):
    left: np.ndarray
    right: np.ndarray


@lean_kernel
def add_to(values, amount):
    for place in range(len(values)):
        values[place] += amount


@inlined
def total(pair):
    return pair.left[0] + pair.right[0]


def shift(pair):
    add_to(pair.left, 1)
    add_to(pair.right, 2)
    return total(pair)


def test_a_kernel_that_a_kernel_calls_is_compiled_once_and_still_serves_python():
    compiled = kernel(shift)
    compiled._cache.disable()  # or a second run of the tests would compile nothing
    assert compiled(Pair(np.zeros(2), np.ones(2))) == 4
    assert len(add_to.helper.signatures) == 1

    values = np.zeros(2)
    add_to(values, 0.5)
    assert values.tolist() == [0.5, 0.5]


def test_a_kernel_can_be_sent_to_a_worker():
    copy = pickle.loads(pickle.dumps(random_share))
    assert copy(np.ones(1, np.uint64)) == random_share(np.ones(1, np.uint64))


SCRIPT = """
import sys
import numpy as np
from evoplan.compiled import kernel

@kernel
def mixed(size):
    np.random.seed(1)
    return np.ones(size).sum() + np.random.random() + (hash("a") == hash("b"))

print(mixed(3), "numba.cpython.heapq" in sys.modules)
"""


@pytest.mark.slow
def test_cached_code_runs_without_the_compiler():
    Path("script.py").write_text(SCRIPT)
    first, second = (
        subprocess.check_output([sys.executable, "script.py"], text=True).split() for _ in range(2)
    )
    assert first[0] == second[0] == str(3 + np.random.RandomState(1).random_sample())
    assert (first[1], second[1]) == ("True", "False")


@pytest.mark.slow
def test_a_cache_that_names_a_type_which_has_since_moved_is_made_anew():
    script = "from evoplan.compiled import kernel\nfrom {} import Pair\n\n"
    script += "@kernel\ndef total(pair):\n    return pair.a + pair.b\n\nprint(total(Pair(1, 2)))\n"
    for home in ("before", "after"):
        module = Path(f"{home}.py")
        module.write_text("from collections import namedtuple\nPair = namedtuple('Pair', 'a b')")
        Path("script.py").write_text(script.format(home))
        assert subprocess.check_output([sys.executable, "script.py"], text=True) == "3\n"
        module.unlink()


@pytest.mark.parametrize(
    "change",
    [
        "import os; os.environ['EVOPLAN_PLAIN_NUMBA'] = '1'",
        "import sys; sys.modules['evoplan.core.dispatching'] = None",
    ],
)
def test_kernels_fall_back_on_numbas_own_dispatcher(change):
    code = f"""{change}
import numpy as np
from evoplan.compiled import random_below
print(type(random_below).__name__, random_below(np.ones(1, np.uint64), 1000))"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == [
        "CPUDispatcher",
        str(int(1000 * random_share(np.ones(1, np.uint64)))),
    ]
