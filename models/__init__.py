"""The exact Pyomo model and its run on HiGHS."""
