"""What to tell the planner: why trains are left, and what would deliver them.

May import `solution` and all below it.
"""
