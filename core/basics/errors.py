"""The one error that bad input raises, the warning for a doubt in it, and a solver's failure."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from typing import Any


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with the input: where it is, its cause and what mends it."""

    file: str
    cause: str
    remedy: str = ""
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.row is not None and self.row >= 0:  # a DataFrame's header is -1
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {self.column}")
        text = f"{self.cause}. {self.remedy}" if self.remedy else self.cause
        return f"{', '.join(place)}: {text}" if place else text


class InputError(ValueError):
    """Input or options that cannot be used. `faults` lists all that were found."""

    def __init__(self, faults: Iterable[Fault] | Fault | str) -> None:
        if isinstance(faults, str):
            faults = Fault("", faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SolverFailure(RuntimeError):
    """A solver's process raised an error, or died."""


class InputWarning(UserWarning):
    """Says how something doubtful in the input was read."""


_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def noted() -> Iterator[list[str]]:
    """Keeps what `warn` says meanwhile, whatever becomes of the warnings."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def warn(message: str) -> None:
    if (notes := _notes.get()) is not None:
        if message in notes:
            return
        notes.append(message)
    warnings.warn(message, InputWarning, stacklevel=2)


def is_whole(value: Any) -> bool:
    """Whether it is a whole number, of any numeric type."""
    try:
        return bool(value == int(value))
    except (TypeError, ValueError, OverflowError):
        return False


def near_miss(name: str, known: Collection[str], likeness: float = 0.6) -> str | None:
    """The known name that `name` was most likely meant to be."""
    # The cap keeps a file full of unknown names from taking quadratic time.
    folded = {other.casefold(): other for other in sorted(islice(known, 20_000))}
    matches = difflib.get_close_matches(name.casefold()[:100], folded, n=1, cutoff=likeness)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Collection[str], otherwise: str = "") -> str:
    match = near_miss(name, known)
    return f"Did you mean {match!r}?" if match else otherwise
