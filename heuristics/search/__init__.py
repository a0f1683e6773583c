"""Local search: covering every train leg, then with fewer locomotives and less running.

May import `tree`, `arrays` and `kernels`.
"""
