"""What the driver needs for a plan that does not repeat: its opening and its search.

May import `driver` and all below it.
"""
