"""The example at the end of each command's help. A test checks that each one parses."""

EXAMPLES = {
    "access": """
        evoplan access --gtfs feed.zip --against plan.zip --osm city.osm.pbf \\
            --zones zones.csv --depart 8:00 --opportunities jobs --out access
    """,
    "assign": "evoplan assign roads/link.csv roads/demand.csv --gap 1e-4",
    "blocks": "evoplan blocks feed.zip --day 2025-03-31 --layover 10% --out buses",
    "check": "evoplan check my-study",
    "completion": "evoplan completion bash >> ~/.bashrc",
    "dea": "evoplan dea depots.csv --inputs buses,staff --outputs trips --returns vrs",
    "edit": "evoplan edit plan --out my-edits",
    "engines": "evoplan engines",
    "evaluate": "evoplan evaluate my-study my-plan.json",
    "example": "evoplan example network-redesign town",
    "export gtfs": "evoplan export gtfs plan plan.zip",
    "front": 'evoplan front trade-off --limit "length<=150" --pick best:coverage',
    "import gtfs": """
        evoplan import gtfs feed.zip city --model network-redesign --osm city.osm.pbf \\
            --population zones.csv --opportunities jobs --hours 7-9
    """,
    "import orlib": "evoplan import orlib pmed1.txt pmed1",
    "import osm": "evoplan import osm city.osm.pbf roads --population zones.csv",
    "lines": "evoplan lines feed.zip --day 2025-03-31 --counts boardings.csv --csv",
    "malmquist": """
        evoplan malmquist depots.csv --id depot --period year --inputs buses --outputs trips
    """,
    "models": "evoplan models network-redesign",
    "reproduce": "evoplan reproduce terminal-dea --quick --out paper",
    "new-plugin": "evoplan new-plugin shelters my-package",
    "rank": "evoplan rank measures.csv --weights weights.csv --maximize transit_demand",
    "report": "evoplan report plan --out figures",
    "riders": """
        evoplan riders --gtfs feed.zip --zones zones.csv --counts boardings.csv \\
            --day 2025-03-31 --against plan.zip --out riders
    """,
    "run": "evoplan run network-redesign --time-limit 20 --out plan",
    "stress": "evoplan stress line-selection lines --scale population.population=0.8,1.2",
    "sweep": "evoplan sweep line-selection --engines nsga2,moead --evaluations 600 --seeds 10",
    "tune": """
        evoplan tune terminal-location --preset paper \\
            --vary population=10,20,40 --vary mutation_rate=0.02,0.1,0.3
    """,
}
