"""What both solvers share: the time-space network, and plans in its numbers.

May import the Instance, the Plan and the Result, but not `rules`.
"""
