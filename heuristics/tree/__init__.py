"""The route tree: a pool's best route or rotation for given prizes, by labelling.

May import `arrays` and `kernels`.
"""
