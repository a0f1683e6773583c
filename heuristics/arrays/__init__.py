"""The network as flat arrays, which compiled kernels can walk.

May import `kernels`.
"""
