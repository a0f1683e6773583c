"""The paper's method (`paper.py`) and the production solver (`route_tree.py`).

Each folder is a step of docs/route-tree.md, but for `arrays` and `kernels`, on which the steps run.
May import core.
"""
