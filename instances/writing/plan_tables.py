"""A result as rows: its plan by locomotive, by train and by day, and its certificate."""

from collections.abc import Iterable

from locoplan.operating.usage import usage
from locoplan.plan import COLUMNS, Plan, certificate
from locoplan.plan.certificate import Price
from locoplan.plan.result import Difference, Span

from .rows import Rows, Time


def by_locomotive(plan: Plan) -> Rows:
    zone = plan.timezone
    return [(*COLUMNS, *["next"] * bool(plan.period))] + [
        (
            x.locomotive,
            x.kind,
            x.origin,
            Time(x.departure, zone),
            x.destination,
            Time(x.arrival, zone),
            x.path,
            x.train,
            *[x.next] * bool(plan.period),
        )
        for x in plan.activities
    ]


def by_train(plan: Plan) -> Rows:
    """A row for each leg of each train, trains in order of departure."""
    rows: list[tuple[object, ...]] = [
        ("train", "from", "departure", "to", "arrival", "path", "locomotives")
    ]
    trains = sorted(plan.by_train().items(), key=lambda item: item[1][0][0][0].departure)
    for train, legs in trains:
        for hauls, _ in legs:
            x = hauls[0]
            way = (
                x.origin,
                Time(x.departure, plan.timezone),
                x.destination,
                Time(x.arrival, plan.timezone),
            )
            rows.append((train, *way, x.path, "|".join(haul.locomotive for haul in hauls)))
    return rows


def by_day(plan: Plan) -> Rows:
    days = usage(plan)
    header = ("day", "date", "trains", *(f"entered_day_{n + 1}" for n in range(len(days))), "total")
    return [header] + [
        (number, day.date.isoformat(), day.trains, *day.by_entry, sum(day.by_entry))
        for number, day in enumerate(days, 1)
    ]


def certificate_rows(prices: Iterable[Price], zone: str | None) -> Rows:
    rows = (
        (x.path, x.origin, Time(x.departure, zone), "|".join(x.classes), x.price, x.toll)
        for x in prices
    )
    return [certificate.COLUMNS, *rows]


def difference_rows(differences: Iterable[Difference], zone: str | None) -> Rows:
    def cells(span: Span | None) -> tuple[object, ...]:
        origin, departure, destination, arrival = span or Span(None, None, None, None)
        return origin, Time.of(departure, zone), destination, Time.of(arrival, zone)

    way = ("from", "departure", "to", "arrival")
    return [("kind", "name", "before", "after", "reason", *way, *(f"old_{x}" for x in way))] + [
        (x.kind, x.name, x.before, x.after, x.reason, *cells(x.new), *cells(x.old))
        for x in differences
    ]
