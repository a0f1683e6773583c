"""What verifying can hold against a result."""

from typing import NamedTuple


class Doubt(NamedTuple):
    text: str
    is_false: bool  # otherwise it is only unproved


def false(text: str) -> Doubt:
    return Doubt(text, True)


def unproved(text: str) -> Doubt:
    return Doubt(text, False)
