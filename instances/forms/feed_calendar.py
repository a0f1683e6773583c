"""On which days each service of a GTFS feed runs, and which week to plan by default."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from locoplan.basics.arrays import Ints

from .feed_files import FeedFiles

WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
FULL_WEEK = 0.9  # of the busiest week's trips; feeds often begin with a few stray services
LAST_DAY = date(9998, 1, 1).toordinal()  # leaves room for arithmetic


class Period(NamedTuple):
    first: int  # days as ordinals, of which 1 is a Monday
    last: int
    weekdays: list[bool]


def _day(cell: str) -> int:
    form = "%Y-%m-%d" if "-" in cell else "%Y%m%d"
    return min(datetime.strptime(cell if len(cell) in (8, 10) else "", form).toordinal(), LAST_DAY)


class Calendar:
    def __init__(self, files: FeedFiles, services: Collection[str]) -> None:
        self._periods: dict[str, list[Period]] = defaultdict(list)
        self._exceptions: dict[int, dict[str, bool]] = defaultdict(dict)
        rows = files.rows("calendar", f"service_id start_date end_date {WEEKDAYS}")
        for service, begin, end, *marks in rows:
            if service in services:
                weekdays = [
                    rows.parsed(name, {"0": False, "1": True}.__getitem__, mark, "0 or 1")
                    for name, mark in zip(WEEKDAYS.split(), marks, strict=True)
                ]
                first = rows.parsed("start_date", _day, begin, "a date")
                last = rows.parsed("end_date", _day, end, "a date")
                self._periods[service].append(Period(first, last, weekdays))
        rows = files.rows("calendar_dates", "service_id date exception_type")
        for service, day, kind in rows:
            if service in services:
                kinds = {"1": True, "2": False}
                added = rows.parsed("exception_type", kinds.__getitem__, kind, "1 or 2")
                self._exceptions[rows.parsed("date", _day, day, "a date")][service] = added
        self.listed = set(self._periods).union(*self._exceptions.values())

    def services(self, day: date) -> set[str]:
        number = day.toordinal()
        runs = {service: self._usually_runs(service, number) for service in self._periods}
        return {service for service, on in (runs | self._exceptions.get(number, {})).items() if on}

    def kinds_of_day(self) -> dict[str, int]:
        """By service, a bit for each kind of day on which it runs, in all of the feed's time. Two
        services ever run on one day if they share a bit.
        """
        days = set(self._exceptions)
        # Services come together only as one begins, so a plain week from then shows all pairs.
        for first in {x.first for own in self._periods.values() for x in own}:
            for day in range(first, first + 7):
                while day in self._exceptions:
                    day += 7
                days.add(day)
        bits: dict[str, int] = defaultdict(int)
        kinds = dict.fromkeys(frozenset(self.services(date.fromordinal(x))) for x in sorted(days))
        for number, services in enumerate(kinds):
            for service in services:
                bits[service] |= 1 << number
        return dict(bits)

    def _usually_runs(self, service: str, day: int) -> bool:
        periods = self._periods.get(service, ())
        return any(x.first <= day <= x.last and x.weekdays[(day - 1) % 7] for x in periods)

    def traffic(self, trips: Mapping[str, int]) -> "Traffic":
        """`trips` are those of each service."""
        days = [x for own in self._periods.values() for period in own for x in period[:2]]
        days += self._exceptions
        monday = (min(days, default=1) - 1) // 7 * 7 + 1
        steps = np.zeros(((max(days, default=1) - monday) // 7 + 2, 7), np.int64)
        for service, count in trips.items():
            for weekday, begin, end in self._runs_of_weeks(service, monday):
                steps[begin, weekday] += count
                steps[end, weekday] -= count
        by_day = steps.cumsum(axis=0)
        for day, exceptions in self._exceptions.items():
            by_day[divmod(day - monday, 7)] += sum(
                trips.get(service, 0) * (added - self._usually_runs(service, day))
                for service, added in exceptions.items()
            )
        return Traffic(monday, by_day)

    def _runs_of_weeks(self, service: str, monday: int) -> Iterator[tuple[int, int, int]]:
        """Each weekday with a range of weeks in which it runs. No two ranges overlap."""
        for weekday in range(7):
            done, day = 0, monday + weekday
            for period in sorted(self._periods.get(service, ())):
                begin, end = max(-((day - period.first) // 7), done), (period.last - day) // 7 + 1
                if period.weekdays[weekday] and begin < end:
                    yield weekday, begin, (done := end)


class Traffic(NamedTuple):
    monday: int
    trips: Ints  # by week from that day, and by weekday

    @property
    def busiest_week(self) -> int:
        return int(self.trips.sum(axis=1).max())

    def within(self, first: date, days: int) -> int:
        begin = first.toordinal() - self.monday
        return int(self.trips.ravel()[max(begin, 0) : max(begin + days, 0)].sum())

    def usual_start(self, days: int) -> date:
        """The Monday of the first full week or, if no trip runs so soon, its first day with one."""
        week = int((self.trips.sum(axis=1) >= round(FULL_WEEK * self.busiest_week, 6)).argmax())
        idle = int((self.trips[week] > 0).argmax())
        return date.fromordinal(self.monday + 7 * week + (idle if idle >= days else 0))
