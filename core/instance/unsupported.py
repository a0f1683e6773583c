"""What the checker knows but the solvers and the certificate do not, and so refuse by name."""

from ..basics.errors import Fault, InputError
from ..basics.wording import some
from .tables import Tables


def unsupported(instance: Tables) -> dict[str, str]:
    """Each such thing that the instance uses, with the way to do without it."""
    settings, found = instance.settings, {}
    if settings.objective == "cost":
        found['objective = "cost"'] = "Pass --set objective=fleet for the smallest fleet, costed."
    if settings.allowed_fleet is not None:
        found["allowed_fleet"] = "Leave that setting out."
    if movable := instance.allowed_shifts:
        found[f"trains that may move earlier or later ({some(movable, 3)})"] = (
            "Leave out earlier, later, earlier_minutes and later_minutes."
        )
    ending = [x.name for x in instance.locomotives or () if x.ends_at and x.count]
    if ending and not settings.period:
        found[f"ends_at ({some(ending, 3)})"] = "Leave that column out."
    return found


def refuse_unsupported(instance: Tables, who: str = "the solvers") -> None:
    if found := unsupported(instance):
        raise InputError(
            Fault("", f"{who} cannot take {what}, though `locoplan check` can", remedy)
            for what, remedy in found.items()
        )
