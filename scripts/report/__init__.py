"""The HTML report.

May import no other part of `scripts`.
"""
