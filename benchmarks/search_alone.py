"""For redesign_speed.py: a search without its findings, under whichever evoplan is on the path.

Its arguments are a scenario, the seconds, the workers and the seed. It prints the robust gain as JSON.
"""

import json
import sys

import evoplan
from evoplan.model import Details
from evoplan_plugins.network_redesign import NetworkRedesign

if __name__ == "__main__":
    scenario, seconds, workers, seed = sys.argv[1:]
    NetworkRedesign.finalise = lambda model, best, goal: best
    NetworkRedesign.conclude = lambda model, best, goal, baseline: Details()
    result = evoplan.run(scenario, time_limit=float(seconds), workers=int(workers), seed=int(seed))
    today, plan = (own.objectives["access"] for own in (result.baseline, result.best))
    print(json.dumps({"gain": plan / today - 1}))
