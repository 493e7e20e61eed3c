"""What our own dispatcher and our own mating save on a whole command, against each library's usual way."""

import os
import statistics

from harness import main, run, scratch


def compare(switch, *arguments):
    """Each side's first run, with nothing compiled, and then the median of three in turns."""
    sides = {"ours": {switch: ""}, "plain": {switch: "1"}}
    seconds = {name: [] for name in sides}
    for settings in sides.values():
        settings["NUMBA_CACHE_DIR"] = str(scratch())
    for _ in range(4):
        for name, settings in sides.items():
            os.environ.update(settings)
            seconds[name].append(run(*arguments).seconds)
    del os.environ[switch]
    for name, (first, *later) in seconds.items():
        print(f"{arguments}, {name}: first {first:.1f} s, later {statistics.median(later):.2f} s")


def dispatcher():
    for model in ("line-selection", "route-network"):
        compare("EVOPLAN_PLAIN_NUMBA", model, "--generations", 1)


def mating():
    options = ["--engine", "nsga2", "--generations", 1000, "--set", "search.stall=1000"]
    options += ["--set", "search.population=100", "--operator", "improve=none"]
    compare(
        "EVOPLAN_PLAIN_PYMOO", "terminal-location", "--set", "parameters.terminals=[1,12]", *options
    )


if __name__ == "__main__":
    main(dispatcher, mating)
