"""Sweeps that compare methods."""
