"""A solver at work: its clock, best plan, process and memory, and what may stop it.

May import `advice`, `proof` and all below them, and no solver.
"""
