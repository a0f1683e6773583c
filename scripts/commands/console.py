"""What the command line shows. Names are printed as plain text, never as markup."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from locoplan.basics.amounts import format_money
from locoplan.basics.wording import counted, some
from locoplan.instance import Instance
from locoplan.operating.endings import endings, warning
from locoplan.operating.handover import described_use, fleet_by_class, idle_warning
from locoplan.plan import Plan
from locoplan.plan.costing import costing, dropped_trains, moved_minutes
from locoplan.plan.result import Difference, Progress, Repair, Result
from locoplan.plan.shifts import described_shift, shifts_of

from ..outputs import explanation

MOST_LINES, MOST_CHANGES, MOST_VISITS, MOST_NAMED = 200, 25, 10, 20


class _Lossy(io.FileIO):
    """A terminal that has hung up, or a pipe that nobody reads, must not stop the work."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EIO, errno.EBADF, errno.EINVAL):
                raise
            return len(data)


def protect_streams() -> None:
    # A closed stream's number would go to the next file or pipe opened, and messages with it.
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(number, True)
    os.close(number)
    for number, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream and os.name == "nt" and stream.isatty():  # its console takes no plain bytes
            continue
        raw = io.BufferedWriter(_Lossy(number, "w", closefd=False))
        encoding = getattr(stream, "encoding", None)
        setattr(sys, name, io.TextIOWrapper(raw, encoding, "backslashreplace", None, True))


def complain(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def note(text: str) -> None:
    complain(text if text.startswith("warning: ") else f"note: {text}")


def listed(items: Iterable[object], most: int = MOST_LINES, rest: str = "") -> str:
    lines = [f"  {item}" for item in items]
    more = [f"  and {len(lines) - most:,} more{rest}"] if len(lines) > most else []
    return "\n".join(lines[:most] + more)


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None] | None]:
    """A live line with the stage, fleet and bound, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.SpinnerColumn(), progress.TimeElapsedColumn(), "{task.description}"
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        line = display.add_task("building the network", total=None)

        def show(now: Progress) -> None:
            fleet, bound = ("-" if x is None else x for x in (now.fleet, now.lower_bound))
            display.update(line, description=f"fleet {fleet}  bound {bound}  {now.stage}")

        yield show


def _rotations(plan: Plan) -> str:
    lengths = list(map(len, plan.rotations()))
    return f"{len(lengths):,}, the longest of {counted(max(lengths, default=0), 'locomotive')}"


def _bounds(result: Result) -> dict[str, str]:
    if not (repair := result.repair):
        return {
            "Lower bound": "none" if result.lower_bound is None else f"{result.lower_bound:,}",
            "Gap": "none" if result.gap is None else f"{result.gap:.1%}",
        }
    added, broken = counted(repair.added_locomotives, "locomotive"), f"{repair.broken_links:,}"
    if result.status == "feasible" and repair.least:
        if repair.least[0] < repair.added_locomotives:
            added += f", at least {repair.least[0]:,}"
        else:
            broken += f", at least {repair.least[1]:,}"
    return {"Added": added, "Broken links": broken}


def _changes(repair: Repair) -> Iterator[str]:
    """Undelivered trains have a list of their own."""
    changed = [x for x in repair.differences if not x.reason.startswith("undelivered")]
    if trains := [x for x in changed if x.kind == "train"]:
        lines = (
            f"{x.name}: {x.before or 'none'} -> {x.after or 'none'} ({x.reason})" for x in trains
        )
        yield from (
            "Trains with other locomotives",
            listed(lines, MOST_CHANGES, " in differences.csv"),
        )
    if locomotives := [x for x in changed if x.kind == "locomotive"]:
        lines = (f"{x.name}: {_new_work(x)}" for x in locomotives)
        yield from (
            "Locomotives with other work",
            listed(lines, MOST_CHANGES, " in differences.csv"),
        )
    if visits := [x for x in changed if x.kind in ("maintenance", "booking")]:
        lines = (f"{x.name}: {x.before or 'none'} -> {x.after or 'none'}" for x in visits)
        yield from (
            "Workshop visits and bookings",
            listed(lines, MOST_VISITS, " in differences.csv"),
        )
    if not repair.differences:
        yield "No work has changed"


def _new_work(change: Difference) -> str:
    """From where it first differs."""
    before, after = (x.split(", ") if x else [] for x in (change.before, change.after))
    same = len(os.path.commonprefix([before, after]))
    was, is_ = (some(x[same:], 3) or "nothing" for x in (before, after))
    since = f"after {before[same - 1]}, " if same else ""
    reason = f" ({change.reason})" * (change.reason != "other work")
    return f"{since}{is_} in place of {was}{reason}" if before != after else "other light runs"


def _noted(note: str) -> str:
    text = note.removeprefix("warning: ")
    return f"{'Note' if text == note else 'Warning':<14} {text}"


def costs(instance: Instance, plan: Plan) -> dict[str, str]:
    """What a legal plan costs, and the trains that it drops and moves."""
    rows = {}
    if cost := costing(instance, plan):
        parts = [f"{x.replace('_', ' ')} {format_money(n)}" for x, n in cost.parts.items() if n]
        rows["Cost"] = format_money(cost.total) + f": {'; '.join(parts)}" * bool(parts)
        if len(cost.by_class) > 1:
            classes = (f"{x or 'none'} {format_money(n.cost)}" for x, n in cost.by_class.items())
            rows["Cost by class"] = "; ".join(classes)
    elif instance.has_prices:
        rows["Cost"] = "not known: a move has no km"
    if dropped := dropped_trains(instance, plan):
        rows["Dropped"] = f"{counted(len(dropped), 'train')}: {some(dropped, MOST_LINES)}"
    if moved := [f"{x} {described_shift(n)}" for x, n in shifts_of(instance, plan).items()]:
        in_all = f"{counted(len(moved), 'train')}, by {float(moved_minutes(instance, plan)):g} min"
        rows["Moved"] = f"{in_all}: {some(moved, MOST_LINES)}"
    return rows


def labelled(rows: dict[str, str]) -> list[str]:
    return [f"{name:<14} {value}" for name, value in rows.items()]


def summary(instance: Instance, result: Result) -> str:
    instance = result.repair.instance if result.repair else instance
    trains, classes = len(instance.trains), fleet_by_class(instance, result.plan)
    rows = {
        "Status": result.status,
        "Fleet": counted(result.fleet, "locomotive"),
        **(
            {"By class": described_use(classes)}
            if any(x.name or x.spare is not None for x in classes)
            else {}
        ),
        **({"Rotations": _rotations(result.plan)} if result.plan.period else {}),
        **_bounds(result),
        "Trains": f"{trains - len(result.undelivered):,} of {trains:,} delivered",
        "Light running": f"{result.light_hours:,.1f} h",
        "Changes": f"{result.changes:,} of locomotive",
        "Running cost": f"{result.running_cost or 0:,.0f} min"
        + ("" if (least := result.running_cost_bound) is None else f", at least {least:,.0f}"),
        **costs(instance, result.plan),
        "Time": f"{result.seconds:.1f} s, {result.method}",
    }
    if why := explanation(instance, result):
        rows["Why"] = f"{why.text}: {some(why.trains, MOST_NAMED)}"
    lines = labelled(rows)
    lines += [_noted(note) for note in result.notes if note not in instance.notes]
    if stranded := warning(instance, endings(instance, result.plan)):
        lines.append(_noted(stranded))
    if (idle := idle_warning(instance, result.plan)) and idle not in result.notes:
        lines.append(_noted(idle))
    lines += _changes(result.repair) if result.repair else ()
    if result.undelivered:
        reasons = (f"{x.train}: {x.reason}" for x in result.undelivered)
        lines += ["Undelivered", listed(reasons, 10, " in summary.json")]
    return "\n".join(lines)
