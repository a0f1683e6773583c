"""Compiling the kernels on a first run, and loading them on later ones.

May import all of `heuristics` but `route_tree`.
"""
