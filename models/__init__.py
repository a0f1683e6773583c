"""The exact Pyomo model and its run on HiGHS.

May import core. It takes from the heuristic only what `solve` hands over.
"""
