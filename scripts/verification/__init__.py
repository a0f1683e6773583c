"""Holding a stored result to its instance. Whatever no step here accounts for is unproved.

May import `outputs` and all below it.
"""
