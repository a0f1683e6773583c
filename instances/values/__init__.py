"""Cells to values: names, numbers and times.

May import no other part of `instances`.
"""
