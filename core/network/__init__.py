"""The time-space network that all solvers share, and what each choice in it costs.

`network.py` holds the parts together. May import the Instance and `free_runs`, but not `rules`.
"""
