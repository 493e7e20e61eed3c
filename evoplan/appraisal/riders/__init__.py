"""Today's riders, and what a plan does to them.

touched      who is touched, from the counts alone
seed         a sample of the trips that people might make
targets      what each count says of those trips
fitting      how many people each stands for
model        today's fitted trips, and those on a plan
loads        riders against places
forecast     a plan against today, in tables and with a range
guard        the same for a search: exactly, and as a quick estimate
"""
