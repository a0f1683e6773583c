"""The paper's method (`paper.py`) and the production solver (`route_tree.py`).

`driver` runs the steps of docs/route-tree.md for every kind of plan. `open`, `repeating` and
`repair` hold what differs between the kinds, and the other folders the methods. May import core.
"""
