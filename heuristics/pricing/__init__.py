"""The linear relaxation, its Lagrangian prices, and the bound that they prove.

May import `tree`, `arrays` and `kernels`.
"""
