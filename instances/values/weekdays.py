"""Days of operation, in English, German, Polish and Russian. Monday is 0 here."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from anyascii import anyascii

from .cells import Cell, CellError, shown, text

WEEK = frozenset(range(7))
# Each day's name, any beginning of which stands for it, and its other short forms.
NAMES = {
    "English": "mondays tuesdays wednesdays,weds thursdays fridays saturdays sundays",
    "German": "montags dienstags mittwochs donnerstags freitags samstags,sonnabends sonntags",
    "Polish": "poniedziałek,poniedziałki,pn wtorek,wtorki środa,środy czwartek,czwartki "
    "piątek,piątki,pt sobota,soboty,sb niedziela,niedziele,ndz",
    "Russian": "понедельник,пн вторник среда четверг,чт пятница,пт суббота,сб воскресенье,вс",
}
PHRASES = {
    WEEK: "daily,every day,all,täglich,taeglich,tgl,codziennie,ежедневно,ежедн,еж,каждый день",
    WEEK - {5, 6}: "weekdays,weekday,workdays,wochentags,dni robocze,robocze,"
    "будни,по будням,по рабочим",
    frozenset({5, 6}): "weekends,weekend,wochenende,weekendy,выходные,по выходным",
}
GAP = "-._0·*–"
INITIALS = "mp tdw wmś tdc fp s sn".split()  # in English, German and Polish
SUNDAY = 6
SHORTEST_MASK = 5  # a working week
FILLERS = r"\b(to|bis|thru|through|is|weeks?|first|(start|begin)(s|n?ing)?|on|with|from|ab)\b"


class Week(NamedTuple):
    """The days that the places of a mask, and the digits, stand for."""

    first: int = 0
    length: int = 7  # of a mask
    first_digit: int | None = 1  # that of the first day, if it is known

    @property
    def days(self) -> list[int]:
        return [(self.first + place) % 7 for place in range(self.length)]


def day_name(day: int) -> str:
    return NAMES["English"].split()[day].partition(",")[0].removesuffix("s").title()


def _plain(word: str) -> str:
    return word if re.search("[а-я]", word) else anyascii(word)


def _meanings(word: str) -> dict[str, int]:
    """By language, the day that a word names."""
    found: dict[str, int] = {}
    for language, days in NAMES.items():
        for day, forms in reversed(list(enumerate(days.split()))):
            if len(word) > 1 and any(_plain(x).startswith(_plain(word)) for x in forms.split(",")):
                found.setdefault(language, day)
    return found


def week_in(remark: str) -> Week | None:
    """From a header's `Sun-Sat`, `SMTWTFS`, `1=Sun` or `Sunday first`."""
    typed = " ".join(re.sub("(?<=[a-z])(?=[A-Z])", " ", remark).casefold().split())
    if typed in ("1-7", "1234567", "iso"):
        return Week()
    if len(letters := re.sub(r"[\s,]", "", typed)) == 7:
        for first in range(7):
            week = Week(first, first_digit=None if first else 1)
            if all(x in INITIALS[day] for x, day in zip(letters, week.days, strict=True)):
                return week
    words = re.findall(r"[^\W\d_]+", re.sub(FILLERS, " ", typed))
    reader = Weekdays(words)
    try:
        days = [reader.day(word) for word in words]
    except (KeyError, ValueError):
        return None
    if not days:
        return None
    if digit := re.search(r"\b[0-7]\b", typed):
        number = int(digit[0])
        from_zero = number == 0 or (number == 6 and days[0] == SUNDAY)
        return Week((days[0] - number + (not from_zero)) % 7, first_digit=int(not from_zero))
    if len(days) == 1 and not re.search(FILLERS, typed):
        return None
    length = 7 if len(days) == 1 else (days[-1] - days[0]) % 7 + 1
    if len(days) > 2 and days != Week(days[0], length).days:
        return None
    return Week(days[0], length, None if days[0] else 1)


class Weekdays:
    """The cells of one column settle which language `So` is in, whether `1` is a lost mask, and
    whether letters such as `-MTWTF-` begin with Sunday. `week` is what its header says.
    """

    def __init__(self, cells: Iterable[Cell], week: Week | None = None) -> None:
        typed = {text(cell).casefold() for cell in cells}
        self.week = week or Week()
        if not week and any(_begins_with_sunday(x) for x in typed):
            self.week = Week(SUNDAY, first_digit=None)
        self.masks = any(re.fullmatch("[01]{2,7}", x) for x in typed)
        self.languages = set(NAMES)
        self._known: dict[str, frozenset[int]] = {}
        for word in {word for x in typed for word in re.findall(r"[^\W\d_]+", x)}:
            self.languages &= set(_meanings(word) or NAMES)

    def __call__(self, cell: Cell) -> frozenset[int]:
        if (typed := text(cell)) not in self._known:
            self._known[typed] = self._read(cell)
        return self._known[typed]

    def _read(self, cell: Cell) -> frozenset[int]:
        typed = " ".join(text(cell).casefold().split())
        runs, *rests = re.split(
            r"\b(?:except|not|außer|ausser|nicht|oprócz|кроме)\b".casefold(), typed
        )
        try:
            days = self._days(runs) if runs.strip() else WEEK
            return days.difference(*map(self._days, rests))
        except (KeyError, ValueError):
            remedy = "Write daily, Mon-Fri, Mo,We, 135 or 1111100; in a spreadsheet, as text."
            raise CellError(f"{shown(cell)} does not say which days of the week", remedy) from None

    def _days(self, typed: str) -> frozenset[int]:
        typed = typed.strip(" ,")
        for week in (self.week, self.week._replace(length=7)):
            if (days := _by_place(typed, week)) is not None:
                return days
        if typed == "1" and self.masks:  # 0000001, as a spreadsheet saves it
            raise ValueError
        if typed.startswith("+"):  # so many days later
            raise ValueError
        found: list[int] = []
        for part in re.split(r"[,;|/+&]|\s(?:and|und|i|и)\s", typed):
            found += self._part(part.strip(" ."))
        if not found or (typed.isdigit() and len(set(found)) < len(found)):
            raise ValueError
        return frozenset(found)

    def _part(self, part: str) -> Iterable[int]:
        for days, phrases in PHRASES.items():
            if part in phrases.split(","):
                return days
        part = re.sub(r"\.?\s*(?:[-–—]|\b(?:to|bis)\b)\s*", "-", part)
        found: list[int] = []
        for item in re.split(r"[\s._]+", part) if part else ():
            if "-" in item:
                first, last = map(self.day, item.split("-"))
                found += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
            else:
                found += map(self.day, item if item.isdigit() else [item])
        return found

    def day(self, word: str) -> int:
        if re.fullmatch("[0-7]", word):
            return self._numbered(int(word))
        meanings = _meanings(word)
        (day,) = {meanings[x] for x in self.languages & set(meanings) or meanings}
        return day

    def _numbered(self, digit: int) -> int:
        first, _, first_digit = self.week
        if first_digit is None:
            name = day_name(first)
            cause = f"the week begins with {name}, whose number may be 0 or 1"
            raise CellError(cause, f"Say which in the header, as in days (1={name[:3]}).")
        if digit < first_digit:
            raise ValueError
        return (first + digit - first_digit) % 7


def _by_place(typed: str, week: Week) -> frozenset[int] | None:
    """Of a mask with a place for each day, as in 1111100, YYYYYNN, 1.3.5.. or MTWTF--."""
    if len(typed) != week.length or week.length < SHORTEST_MASK:
        return None
    places = list(zip(typed, week.days, strict=True))
    for yes, no in (("1", "0"), ("x", GAP), ("y", "n" + GAP), ("j", "n" + GAP), ("t", "n")):
        if not typed.strip(yes + no):
            return frozenset(day for mark, day in places if mark == yes)
    first_digit = 1 if week.first_digit is None else week.first_digit
    own = {
        day
        for place, (mark, day) in enumerate(places)
        if mark in f"{first_digit + place}{INITIALS[day]}"
    }
    return frozenset(own) if all(day in own or mark in GAP for mark, day in places) else None


def _begins_with_sunday(typed: str) -> bool:
    lettered = len(typed) == 7 and not re.search("[1-9]", typed)
    fits = [_by_place(typed, Week(first)) is not None for first in (0, SUNDAY) if lettered]
    return fits == [False, True]


def names_weekdays(cell: Cell) -> bool:
    """Whether it can be nothing else, as a number such as 135 could."""
    return _names_weekdays(text(cell)[:100])


@lru_cache(maxsize=2**10)
def _names_weekdays(typed: str) -> bool:
    try:
        Weekdays([typed])(typed)
    except CellError:
        return False
    return not re.fullmatch(r"\d{1,6}|\+?\d+[.,]\d+|\+\d+", typed)
