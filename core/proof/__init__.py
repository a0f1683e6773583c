"""The verifier: a certificate's bound, recomputed with no solver.

It is a second opinion. It may import `rules` but no solver's code, and no heuristic may import it.
"""
