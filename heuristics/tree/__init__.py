"""The route tree: a pool's best route for given prizes, by labelling.

May import `arrays` and `kernels`.
"""
