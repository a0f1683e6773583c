"""Compiling, threads and SIMD vectors. Nothing here knows of railways.

May import no other part of `heuristics`.
"""
