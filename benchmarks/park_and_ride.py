"""park-and-ride: the exact cases, and a graph of 1,000 nodes."""

from harness import hit_rate, main, run, scratch

from evoplan.model import write_scenario
from evoplan_plugins.park_and_ride.generating import LOOSE_BUDGET, random_city


def cases():
    for name in ("20", "20-reuse", "31", "41"):
        hit_rate(f"park-and-ride-{name}", "covered", 20)


def large():
    city = random_city(5, 995, 0, LOOSE_BUDGET * 20 / 6, size=20.0)
    found = run(write_scenario(scratch(), "park-and-ride", *city))
    print(
        f"1,000 nodes, 5 park-and-rides: {found.result['status']}, {found['covered']:.0f} trips, {found}"
    )


if __name__ == "__main__":
    main(cases, large)
