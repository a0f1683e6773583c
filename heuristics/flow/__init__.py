"""The minimum flow: a first bound and a first plan, with no compiled kernel.

May import no other part of `heuristics`.
"""
