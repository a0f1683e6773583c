"""What the driver needs for a plan that repeats: its opening, and closing flows into rotations.

May import `driver` and all below it.
"""
