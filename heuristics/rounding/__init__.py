"""From the relaxation's fractional flows to whole ones.

May import `pricing`, `train_routing`, `arrays` and `kernels`.
"""
