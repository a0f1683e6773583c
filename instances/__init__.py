"""Instances and plans, to and from files.

Reading goes through `files`, `tables` and `values` to `reader.py` or `plan_reader.py`. May import
core, but not its network.
"""
