"""The prices and distances of all tables, and what becomes of those that cannot be used."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from locoplan.basics.errors import Fault, warn
from locoplan.instance import Instance
from locoplan.instance.prices import without_prices
from locoplan.instance.tables import PRICES

from ..tables.prices import AmountColumn
from ..tables.records import Record, Table
from ..tables.settings import SettingsReader

MOST_NOTES = 5


class Pricing:
    def __init__(self, tables: Mapping[str, Table], settings: SettingsReader) -> None:
        self.tables, self.settings = tables, settings
        self.columns: dict[tuple[Table, str], AmountColumn] = {}

    def amount(self, record: Record, column: str) -> Decimal | None:
        return record.optional(column, self.parser(record.table, column))

    def parser(self, table: Table, column: str) -> AmountColumn:
        if (table, column) not in self.columns:
            self.columns[table, column] = AmountColumn(table, column)
        return self.columns[table, column]

    def refuse_mixed_currencies(self) -> None:
        seen = {code: f"the setting {key}" for code, key in self.settings.currencies.items()}
        if len(seen) > 1:
            key = [*self.settings.currencies.values()][-1]
            cause = f"{key}: the settings mix the currencies {' and '.join(seen)}"
            self.settings.faults.append(self.settings.locate(Fault("", cause, "Keep to one.")))
        # Forfeits come last, so that one in another currency does not spoil the other prices.
        for (table, column), read in sorted(
            self.columns.items(), key=lambda x: x[0][1] == "forfeit"
        ):
            for code, row in read.currencies.items():
                if seen and code not in seen:
                    first, place = next(iter(seen.items()))
                    cause = f"mixes currencies: it is in {code}, and {place} in {first}"
                    table.fault(row, column, cause, "Convert all prices to one currency.")
                seen.setdefault(code, f"{table.source}, row {row}, column {column},")

    def faults(self) -> list[Fault]:
        return [x for table in self.tables.values() for _, x in table.amount_faults]

    def usable(self, instance: Instance) -> Instance:
        """Under the fleet objective. A cost from some of the prices would mislead, so one that
        cannot be used takes its like with it.
        """
        faulty = {x for table in self.tables.values() for x, _ in table.amount_faults}
        if not faulty:
            return instance
        faults = self.faults()
        for fault in faults[:MOST_NOTES]:
            warn(str(fault).removesuffix("."))
        more = f", nor {len(faults) - MOST_NOTES:,} more like it" * (len(faults) > MOST_NOTES)
        effect = "the plan is given no cost" if faulty & {*PRICES} else "a cost may be missing"
        warn(
            f"a price or distance cannot be used{more}. The smallest fleet needs none"
            + f", but {effect}" * instance.has_prices
        )
        if faulty & {*PRICES}:
            instance = without_prices(instance)
        if "forfeit" in faulty:
            instance = replace(
                instance, trains=tuple(replace(x, forfeit=None) for x in instance.trains)
            )
        return replace(instance, unusable_prices=tuple(faults))
