"""Plans and prices in the network's numbers, as the solvers hold them.

May import `network` and the Plan, but not `rules`.
"""
