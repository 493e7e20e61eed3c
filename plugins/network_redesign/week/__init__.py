"""The redesign of a whole day or week.

The search of one period estimates a move from headways. This one judges every move on real timetables, since
minutes and connections are much of what it plans. It borrows that search only to propose routes.
"""
