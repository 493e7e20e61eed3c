"""A whole day or week of bus service, planned period by period.

periods, days    cut the day into periods, and the week into kinds of day
network          `Week`: today's routes, with running times for each period
lines            `WeekLine`: one route, and how it runs in each period
timetabling      from a line to its trips, and from a plan to a day's `Service`
plan_json        a plan in the feed's own ids
exporting        a plan as a feed, for all its dates
"""
