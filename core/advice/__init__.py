"""What to tell the planner: why trains are left, and what would deliver them.

May import `solution`, `operating` and all below them.
"""
