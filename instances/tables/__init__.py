"""Grids to records: which sheet is which table, and which header is which column.

May import `files` and `values`.
"""
