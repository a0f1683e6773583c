"""The column `same_as` of `stations`: other names of one station."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress

from locoplan.basics.errors import suggest, warn
from locoplan.basics.wording import some

from ..tables.records import Table
from ..values import cells
from ..values.cells import CellError
from ..values.spellings import folded


class Aliases:
    """`meant` has, for each other name, the station that a chain of `same_as` ends at."""

    def __init__(self, table: Table | None) -> None:
        self._table, self._rows = table, dict[str, int]()
        listed, given = set(), dict[str, str]()
        for row, name, other in table.rows_of("station", "same_as") if table else ():
            with suppress(CellError):  # reported when its row is read
                listed.add(name := cells.name(name))
                if (other := cells.name(other)) and other != name:
                    self._rows.setdefault(name, row)
                    if given.setdefault(name, other) != other:
                        self._fault(row, f"{name!r} is already the same as {given[name]!r}")
        self._listed = listed
        self._asked = set[str]()  # a feed's stations, which its trains have under their new names
        self._spelt = {folded(name): name for name in sorted(listed)}
        self.meant = {name: self._end_of(name, given) for name in given}

    def _as_listed(self, name: str) -> str:
        return name if name in self._listed else self._spelt.get(folded(name), name)

    def _end_of(self, name: str, given: dict[str, str]) -> str:
        chain = [name]
        while (other := given.get(chain[-1])) is not None:
            if (listed := self._as_listed(other)) == chain[-1]:  # it only gives another spelling
                return other
            if listed in chain:
                self._fault(self._rows[name], f"same_as leads from {name!r} round in a circle")
                return name
            chain.append(listed)
        return chain[-1]

    def __call__(self, name: str) -> str:
        if not self.meant:
            return name
        self._asked.add(name)
        return self.meant.get(self._as_listed(name), name)

    def check_against(self, mentioned: Collection[str]) -> None:
        """A mistyped station would leave the two apart, in silence."""
        used = {folded(name) for name in (*mentioned, *self._asked)}
        known = used | set(self._spelt)
        if self._table and (idle := [repr(x) for x in self.meant if folded(x) not in used]):
            warn(
                f"{self._table.source}: same_as joins nothing for {some(idle)}: "
                "no other table has that name"
            )
        names = Counter(self.meant.values())
        for name, other in self.meant.items():
            if folded(other) not in known and names[other] == 1:
                remedy = suggest(other, set(mentioned) - {name}, "Correct it, or list it too.")
                self._fault(self._rows[name], f"unknown station {other!r}", remedy)

    def _fault(self, row: int, cause: str, remedy: str = "Correct the cell, or clear it.") -> None:
        if self._table:
            self._table.fault(row, "same_as", cause, remedy)
