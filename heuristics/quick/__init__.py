"""First plans that need no pool, for networks whose pools take long to build.

May import `train_routing`.
"""
