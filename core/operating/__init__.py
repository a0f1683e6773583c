"""What a plan means for those who run it: the use of the fleet, and the handover to the next plan.

May import `rules`.
"""
