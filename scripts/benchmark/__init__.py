"""Sweeps that compare methods.

May import `outputs` and `report`.
"""
