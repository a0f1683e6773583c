"""Synthetic instances: the generator and the bundled library.

May import no other part of `instances`.
"""
