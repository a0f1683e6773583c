"""Why no smaller fleet will do, in trains: only what the certificate itself shows."""

from collections import Counter, defaultdict
from typing import Literal, NamedTuple

from ..basics.times import format_time
from ..basics.wording import counted
from ..instance import Instance, Leg, Train
from ..plan import Plan
from ..plan.certificate import Price
from .verifier import debt_of, leg_names

DEAREST = 10  # trains to list


class Explanation(NamedTuple):
    kind: Literal["peak", "no two", "prices"]
    text: str
    trains: tuple[str, ...]


def why_this_fleet(
    instance: Instance, plan: Plan, certificate: tuple[Price, ...], bound: int
) -> Explanation | None:
    """For a complete plan, and the `bound` that the certificate proves."""
    named, prices = leg_names(instance), defaultdict[Leg, list[Price]](list)
    for row in certificate:
        prices[instance.folded(named[row.path, row.origin, row.departure])].append(row)
    trains = {train.name: train for train in instance.trains}
    hauled = {
        x.leg: trains[x.train] for x in plan.activities if x.train in trains and x.leg in prices
    }
    if not bound or not hauled:
        return None
    needed = counted(bound, "locomotive")
    needed = f"{needed} {'is' if bound == 1 else 'are'} needed" + " at least" * (bound < plan.fleet)
    if len(hauled) == len(prices) and _one_each(instance, certificate, hauled, bound):
        legs = sorted(hauled, key=lambda leg: (leg.departure, leg.path))
        names, these = tuple(hauled[leg].name for leg in legs), counted(len(legs), "train")
        if len(legs) == 1:
            return Explanation("peak", f"{needed} for this train alone", names)
        heavy = ", and some take more than one" * (len(legs) < bound)
        if (moment := legs[-1].departure) < min(leg.arrival for leg in legs):
            when = format_time(moment, instance.settings.timezone)
            return Explanation("peak", f"{needed}: at {when} these {these} all run{heavy}", names)
        whole = all(
            train.paths == (leg.path,) and len(instance.paths[leg.path]) == 1
            for leg, train in hauled.items()
        )
        two = "two" if whole else "the priced legs of two"
        return Explanation(
            "no two", f"{needed}: no locomotive can haul {two} of these {these}{heavy}", names
        )
    paid = Counter[str]()
    for leg, train in hauled.items():
        paid[train.name] += train.locomotives * sum(x.price for x in prices[leg] if _pays(train, x))
    if not (dearest := (+paid).most_common(DEAREST)):
        return None
    share = sum(amount for _, amount in dearest) / paid.total()
    text = (
        f"{needed}, since fewer cannot earn the certificate's prices. These trains carry the "
        f"highest, {share:.0%} of the total in this plan"
    )
    return Explanation("prices", text, tuple(name for name, _ in dearest))


def _pays(train: Train, row: Price) -> bool:
    return not row.classes or bool(train.classes and set(train.classes) <= set(row.classes))


def _one_each(
    instance: Instance, certificate: tuple[Price, ...], hauled: dict[Leg, Train], bound: int
) -> bool:
    """Whether each of these trains must pay one and the same price, and no route earns it twice.

    If one did, fewer locomotives than there are prices to pay would earn the debt.
    """
    price = certificate[0].price
    return (
        not instance.settings.period
        and all((x.price, x.toll, x.classes) == (price, 0, ()) for x in certificate)
        and len(certificate) == len(hauled) == len(set(hauled.values()))
        and bound == sum(train.locomotives for train in hauled.values())
        and debt_of(instance, certificate) == price * bound > 0
    )
