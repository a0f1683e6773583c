"""Whether each booked locomotive can keep its bookings, on its own."""

from collections.abc import Iterator

import numpy as np

from ..basics.errors import Fault, InputError
from ..instance import Booking
from ..network.network import Network
from .itineraries import Outline
from .routes import Route


def positioning(network: Network, start: int) -> Route | None:
    """The route of a locomotive that hauls nothing: no move, unless it must move. On a large
    network a quick way will do.
    """
    outline = Outline(start, ())
    quick = None if network.complete else outline.timed(network, thorough=False)
    return quick or outline.completed(network)


def require_keepable(network: Network, trains: bool = True) -> None:
    """Raises InputError. Without `trains`, one that its locomotive cannot haul is just left."""
    if faults := [
        fault
        for name, bookings in network.instance.bookings_of.items()
        for fault in _unkept(network, network.fleet.start_named[name], bookings, trains)
    ]:
        raise InputError(faults)


def _unkept(
    network: Network, start: int, bookings: tuple[Booking, ...], trains: bool
) -> Iterator[Fault]:
    def fault(booking: Booking, others: list[Booking]) -> Fault:
        zone = network.instance.settings.timezone
        together = " and ".join(x.described(zone) for x in others if x is not booking)
        cause = (
            f"{booking.locomotive!r} cannot keep its booking {booking.described(zone)}"
            f"{f', together with that {together}' if together else ''}: no legal route allows it"
        )
        file, row = booking.source or ("bookings", None)
        return Fault(file, cause, "Move the booking, or give it to another locomotive.", row)

    stays = [x for x in bookings if not x.train]
    if positioning(network, start) is None:
        yield fault([x for x in stays if x.station][-1], stays)
        return
    if not trains or len(stays) == len(bookings):
        return
    options, legs = network.all_options, set[int]()
    number = {train.name: n for n, train in enumerate(network.trains)}
    for booking in (x for x in bookings if x.train):
        train = number[booking.train or ""]
        if not options.legs[train]:  # no fault of the booking
            continue
        if not _can_haul(network, start, train, legs):
            yield fault(booking, stays)
            return
        stays.append(booking)


def _can_haul(network: Network, start: int, train: int, legs: set[int]) -> bool:
    """Beside the `legs` of its other trains, to which this one's are added if it has no choice."""
    if forced := network.all_options.forced[train]:
        legs.update(forced)
    else:
        pool = network.pool(network.starts[start].pool)
        in_reach = np.isin(np.arange(len(network.timetable.legs)), pool.timetabled)
        if not network.all_options.within(train, in_reach):
            return False
        legs.update(network.options.forced[train])
    return Outline(start, tuple(sorted(legs))).completed(network) is not None
