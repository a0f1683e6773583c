"""The commands, their options and what they print.

May import the rest of `scripts`, but for `cli.py`.
"""
