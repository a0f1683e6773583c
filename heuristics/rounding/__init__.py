"""From the relaxation's fractional flows to whole routes.

May import `pricing`, `flow`, `train_routing`, `arrays` and `kernels`.
"""
