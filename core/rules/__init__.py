"""The checker: every rule, judged on anyone's plan.

It reads the Instance and the Plan, and may import nothing that a solver uses, so that a fault in
the network cannot hide itself.
"""
