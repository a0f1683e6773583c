"""Rows to CSV files and workbooks, replaced all at once or not at all.

May import `files` and `values`.
"""
