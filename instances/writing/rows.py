"""Rows to be written, and their CSV form."""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from locoplan.basics.times import format_time

from ..values.amounts import written

Rows = Sequence[Sequence[object]]  # the header first


class Time(NamedTuple):
    seconds: int
    zone: str | None

    @classmethod
    def of(cls, seconds: int | None, zone: str | None) -> "Time | None":
        return None if seconds is None else cls(seconds, zone)

    def __str__(self) -> str:
        return format_time(self.seconds, self.zone)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [written(x) if type(x) is Decimal else x for x in row] for row in rows
    )
    return out.getvalue().encode()
