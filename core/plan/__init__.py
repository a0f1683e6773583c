"""What a solve gives back: the Plan, its certificate, its objective, its cost and the Result.

May import the Instance.
"""

from .activities import COLUMNS, Activity, Kind, Plan

__all__ = ["COLUMNS", "Activity", "Kind", "Plan"]
