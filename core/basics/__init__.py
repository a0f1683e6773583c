"""Errors, times, amounts, arrays and wording, which every other part uses. May import nothing."""
