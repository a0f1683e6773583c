"""The stations and classes of all tables, each under one spelling."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ..tables.records import Table
from ..values import cells
from ..values.cells import Cell, CellError
from ..values.spellings import ClassLists, Spellings
from .aliases import Aliases


class Names:
    def __init__(self, tables: Mapping[str, Table], aliases: Aliases) -> None:
        def typed(table: str, *columns: str, lists: bool = False) -> Iterator[str]:
            for cell in tables[table].cells_of(*columns) if table in tables else ():
                try:
                    yield from cells.names(cell) if lists else [cells.name(cell)]
                except CellError:  # reported when its row is read
                    continue

        stations = [x for table in tables for x in typed(table, "from", "to", "station")]
        stations += typed("hauls", "stations", lists=True)
        stations += typed("locomotives", "ends_at", lists=True)
        listed = [*typed("stations", "station"), *aliases.meant.values()]
        self._stations, self._aliases = Spellings("station", stations, listed), aliases
        others = (x for x in tables if x != "stations")
        mentioned = {x for table in others for x in typed(table, "from", "to", "station")}
        aliases.check_against(mentioned.union(typed("hauls", "stations", lists=True)))
        fleet = list(typed("locomotives", "class"))
        asked = list(typed("trains", "classes", lists=True))
        self._lists, mentions = ClassLists(asked, fleet), []
        for each in asked:
            with suppress(CellError):
                mentions += self._lists(each)
        self._classes = Spellings("class", mentions, fleet)

    def station(self, cell: Cell) -> str:
        return self._aliases(self._stations(cells.name(cell)))

    def stations(self, cell: Cell) -> tuple[str, ...]:
        return tuple(map(self.station, cells.names(cell)))

    def classes(self, cell: Cell) -> tuple[str, ...]:
        typed = cells.names(cell)
        names = tuple(self._classes(x) for each in typed for x in self._lists(each))
        return names if names == typed else tuple(dict.fromkeys(names))
