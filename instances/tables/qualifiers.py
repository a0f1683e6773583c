"""What a header says beside its column's name, as in `running time (h)` or `days (Sun-Sat)`.

Each qualifier is either understood, and then used, or kept as unknown, and then named in a note.
A new kind needs a field of Qualifiers and a function in READERS.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from anyascii import anyascii

from ..values.amounts import currency_in
from ..values.units import Unit, unit_named
from ..values.weekdays import Week, week_in
from ..values.zones import AT_THE_END, Zone, zone_in
from .schema import CLOCK_COLUMNS, DATE_COLUMNS, MONEY_COLUMNS, QUANTITIES

IN_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)(?:[)\]}>]|$)")
BETWEEN_WORDS = re.compile(
    r"(?:[\s_,/*-]|[.:](?!mm|ss))+|(?<=[a-z])(?=[A-Z]|(?:hours|stunden|minute[sn]|sekunden)$)"
)
AROUND_A_UNIT = re.compile(
    r"^(in|en|w|v) |\b(decimal|dezimal)\b ?| (after|since|from|past) midnight$|\.$"
)
PER = re.compile(r"(?:/|\b(?:per|pro|je|za|na|за|в) ) ?([^\W\d]+)\.?", re.I)
CLOCKS = {
    "h:mm": r"(?:hh?|gg|chch|ch|std):(?:mm|min)(?::ss)?|24 ?-?(?:h|hr|hour|hour clock)",
    "h.mm": r"(?:hh?|gg|chch|ch|std)[.,](?:mm|min)",
    "hmm": r"(?:hh?|gg|chch)mm",
    "hmmss": r"(?:hh?|gg|chch)mmss",
    "m:ss": r"(?:mm?|min):(?:ss?|sec|sek)",
}
DAY_PART, YEAR_PART = "(?:dd?|tt)", "[yjrg]"  # as in TT.MM.JJJJ and RRRR-MM-DD
DATE_ORDERS = {
    "day-first": (DAY_PART, "m{1,3}", YEAR_PART + "+"),
    "month-first": ("m{1,3}", DAY_PART, YEAR_PART + "+"),
    "year-first": (YEAR_PART * 2, "m{1,3}", DAY_PART),
    "ISO": (YEAR_PART * 4, "m{1,3}", DAY_PART),  # which says nothing of other columns' dates
}


class Qualifiers(NamedTuple):
    name: str = ""  # the header without them
    unit: Unit | None = None
    zone: Zone | None = None
    week: Week | None = None
    date_order: str | None = None  # a key of DATE_ORDERS
    clock: str | None = None  # a key of CLOCKS
    currency: str | None = None
    per: Unit | None = None  # what a rate is for
    unknown: tuple[str, ...] = ()


def _latin(remark: str) -> str:
    return " ".join(anyascii(remark).lower().split())


def unit_in(remark: str) -> Unit | None:
    return unit_named(AROUND_A_UNIT.sub("", _latin(remark)).strip())


def _clock(remark: str) -> str | None:
    return next((x for x, typed in CLOCKS.items() if re.fullmatch(typed, _latin(remark))), None)


def _date_order(remark: str) -> str | None:
    for order, parts in DATE_ORDERS.items():
        if re.fullmatch(f"{'[-./ ]?'.join(parts)}([ t]({CLOCKS['h:mm']}))?", _latin(remark)):
            return order
    return None


READERS: dict[str, Callable[[str], Any]] = {
    "unit": unit_in,
    "zone": zone_in,
    "week": week_in,
    "date_order": _date_order,
    "clock": _clock,
    "per": unit_in,
}


def _fields(column: str) -> tuple[str, ...]:
    """The qualifiers that mean something for a column."""
    if column in MONEY_COLUMNS:
        return ("per",)
    if column in QUANTITIES:
        return "unit", "clock"
    if column in CLOCK_COLUMNS:
        return "zone", "unit", "date_order", "clock"
    if column in DATE_COLUMNS:
        return ("date_order",)
    return ("week",) if column == "days" else ()


@lru_cache(maxsize=2**12)
def qualifiers_of(header: str, column: str) -> Qualifiers:
    """Those in brackets win, so `minutes (h)` holds hours."""
    fields, found, unknown = _fields(column), dict[str, Any](), []

    def understood(remark: str, among: tuple[str, ...] = fields) -> bool:
        for field in among:
            if (value := READERS[field](remark)) is not None:
                found.setdefault(field, value)
                return True
        return False

    header = unicodedata.normalize("NFKC", header[:100])
    if column in MONEY_COLUMNS:  # these two may stand anywhere, as in EUR/h and cost_per_km
        found["currency"], header = currency_in(header.replace("_", " "))
        if (per := PER.search(header)) and understood(per[1]):
            header = header.replace(per[0], " ", 1)
    name, remarks = IN_BRACKETS.sub(" ", header).strip(), IN_BRACKETS.findall(header)
    if not name:  # as in [train]
        name, remarks = " ".join(remarks), []
    for remark in remarks:
        if not understood(remark.strip()):
            parts = filter(None, map(str.strip, re.split("[,;]", remark)))
            unknown += [part for part in parts if not understood(part)]
    if column in MONEY_COLUMNS:
        return Qualifiers(name.strip(), **found, unknown=tuple(unknown))
    if column in QUANTITIES:  # as in (hours one way)
        for remark in unknown:
            for part, _ in _parts(remark):
                understood(part)
    if (zone := AT_THE_END.search(name)) and understood(zone[1]):
        name = name[: zone.start()]
    # Without brackets, too many plain words would pass for zones.
    bare = tuple(x for x in fields if x != "zone")
    name = next((rest for part, rest in _parts(name) if understood(part, bare)), name)
    return Qualifiers(name, **found, unknown=tuple(unknown))


def _parts(name: str) -> Iterator[tuple[str, str]]:
    """The words that may be a qualifier, each with the rest: every ending, then every word."""
    words = list(filter(None, BETWEEN_WORDS.split(name)))
    for n in range(len(words)):
        if words[n:] != ["t"]:  # likelier a time, or tonnes, than Tage
            yield " ".join(words[n:]), " ".join(words[:n])
    for n, word in enumerate(words):
        if len(word) > 1:
            yield word, " ".join(words[:n] + words[n + 1 :])


def names_a_unit(remark: str) -> bool:
    return any(map(unit_named, re.findall(r"[a-z]+", _latin(remark))))
