"""Errors, times, arrays and wording, which every other part uses. May import nothing."""
