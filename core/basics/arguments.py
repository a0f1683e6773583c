"""Checking the types of a public function's arguments, before they fail somewhere deep inside."""

import inspect
import os
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import wraps
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar, get_args

from .errors import Fault, InputError
from .times import to_datetime, to_seconds, zone_named

Given = ParamSpec("Given")
Returned = TypeVar("Returned")
PATH, NUMBER = str | os.PathLike, Real
Moment = int | str | datetime
MOMENT = Integral | str | datetime


class _FrameType(type):
    def __instancecheck__(cls, value: object) -> bool:
        return any(base.__name__ == "DataFrame" for base in type(value).__mro__) and hasattr(
            value, "notna"
        )


class DataFrame(metaclass=_FrameType):
    """Stands for that of pandas, which is slow to import."""


def require(name: str, value: object, kind: Any) -> None:
    if not isinstance(value, kind):
        kinds = [x.__name__ for x in get_args(kind) or [kind] if x is not type(None)]
        wanted = " or ".join({"Real": "a number", "Mapping": "a dict"}.get(x, x) for x in kinds)
        raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def all_of(name: str, values: Any, kind: type) -> tuple[Any, ...]:
    require(name, values, Iterable)
    for value in (values := tuple(values)):
        if type(value) is not kind:
            require(f"each of {name}", value, kind)
    return values  # type: ignore[no-any-return]


def takes(**kinds: Any) -> Callable[[Callable[Given, Returned]], Callable[Given, Returned]]:
    """A parameter whose default is None may be given None."""

    def decorate(function: Callable[Given, Returned]) -> Callable[Given, Returned]:
        parameters = inspect.signature(function).parameters

        @wraps(function)
        def checked(*args: Given.args, **kwargs: Given.kwargs) -> Returned:
            for name, value in (*zip(parameters, args, strict=False), *kwargs.items()):
                if name in kinds and not (value is None and parameters[name].default is None):
                    require(f"{function.__name__}(): {name}", value, kinds[name])
            return function(*args, **kwargs)

        return checked

    return decorate


def seconds_of(moment: Moment, zone: str | None, name: str = "now") -> int:
    """From seconds, a datetime or ISO 8601. One with no UTC offset is on the clock of `zone`."""
    try:
        if not isinstance(moment, str | datetime):
            return to_seconds(to_datetime(int(moment)))
        time = datetime.fromisoformat(moment.strip()) if isinstance(moment, str) else moment
    except (ValueError, OverflowError):
        raise InputError(
            Fault(name, f"{moment!r} is not a time", "Write it as 2026-03-02T14:30.")
        ) from None
    if time.tzinfo and not zone:
        raise InputError(Fault(name, "has a UTC offset, but the instance's times have none"))
    if zone and not time.tzinfo:
        time = time.replace(tzinfo=zone_named(zone))
        if time.utcoffset() != time.replace(fold=1).utcoffset():
            cause = "is skipped or repeated when the clocks change"
            raise InputError(Fault(name, cause, "Write it with its UTC offset."))
    return to_seconds(time)
