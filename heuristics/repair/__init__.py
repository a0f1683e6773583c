"""Repairing routes that a disruption or a booking has broken: docs/replanning.md.

May import `driver`, `open`, `quick` and all below them.
"""
