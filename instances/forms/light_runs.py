"""The rows of `light_runs`, held against the timetable, which shows a wrong unit."""

from collections.abc import Iterator, Sequence

from locoplan.basics.errors import warn
from locoplan.basics.times import DAY, MINUTE, format_duration
from locoplan.basics.wording import some
from locoplan.instance import Leg, LightRun

from ..tables.quantities import duration_reader
from ..tables.records import Record, Table
from ..values import cells
from ..values.units import SECONDS
from .aliases import Aliases
from .implausible import IMPLAUSIBLE, durations_by_section
from .names import Names
from .pricing import Pricing


def light_run_rows(
    table: Table, names: Names, aliases: Aliases, pricing: Pricing, legs: Sequence[Leg]
) -> Iterator[tuple[Record, LightRun]]:
    seconds, rows = duration_reader(table, "minutes"), []
    for record in table:
        run = LightRun(
            record.required("from", names.station, ""),
            record.required("to", names.station, ""),
            record.required("minutes", seconds, 0),
            pricing.amount(record, "km"),
        )
        if run.origin == run.destination and run.origin in aliases.meant.values():
            warn(f"{table.source}: the run within {run.origin!r} is left out, after same_as")
        else:
            rows.append((record, run))
    _check_against(legs, table, [(x, run) for x, run in rows if x.sound and run.duration >= 0])
    yield from rows


def _check_against(legs: Sequence[Leg], table: Table, rows: list[tuple[Record, LightRun]]) -> None:
    fastest = {section: min(own) for section, own in durations_by_section(legs).items()}
    if not (fastest and rows):
        return
    shortest_leg, longest_leg = min(fastest.values()), max(fastest.values())
    longest_run = max(run.duration for _, run in rows)
    doubts = []
    for record, run in rows:
        if leg_time := fastest.get(frozenset((run.origin, run.destination))):
            quick = run.duration * IMPLAUSIBLE < leg_time
        else:  # it may be a short shunt, unless all are as short
            quick = longest_run * IMPLAUSIBLE < shortest_leg
        slow = run.duration > max(DAY, IMPLAUSIBLE * (leg_time or longest_leg))
        if quick and _is_fraction(record, run):
            cause = (
                f"{cells.shown(record.cells['minutes'])} makes a run of "
                f"{format_duration(run.duration)}, far quicker than the trains: it may be a "
                "spreadsheet's fraction of a day"
            )
            record.reject("minutes", cause, "Write it as 2:30, or put (days) in the header.")
        elif quick or slow:
            doubts.append(f"{run.origin} to {run.destination} in {format_duration(run.duration)}")
    if doubts:
        warn(
            f"warning: {table.source}: runs that are implausibly faster or slower than the trains: "
            f"{some(doubts, 5)}. If their unit is another, name it in the header, as minutes (h)"
        )


def _is_fraction(record: Record, run: LightRun) -> bool:
    typed = cells.text(record.cells["minutes"])
    in_seconds = record.table.qualifiers("minutes").unit == SECONDS
    plain = bool(cells.NUMBER.fullmatch(typed)) and not in_seconds
    return plain and cells.number(typed) > 0 and run.duration < MINUTE
