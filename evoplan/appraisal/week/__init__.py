"""What a plan for a whole day or week reaches and costs, and which constraints it breaks.

schema, problem      the settings, and the city prepared once
line_days, supply    what one line runs on one day, and what all bring to each street and stop
holds                the connections to keep
accounts             all that needs no routing, kept up to date under edits
probes, measuring    routing on real timetables
costs                blocks and money
appraiser            all of it together
"""
