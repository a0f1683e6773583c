"""The one loop of pricing, rounding and search, for open, booked and repeating plans.

Each step is a class whose fields are its tuned numbers, and `parameters.py` chooses them for the
network at hand. May import `rounding`, `pricing` and all below them.
"""
