"""The model as an LP or MPS file whose names say what each row and column is."""

import re
import tempfile
from pathlib import Path
from typing import Any

from anyascii import anyascii

from locoplan.basics.times import format_time
from locoplan.instance import Leg
from locoplan.network.timetable import NONE

from .formulation import Model

# CBC takes names of 100 characters, which must hold Pyomo's marks and a repeat's number too.
LONGEST_NAME, LONGEST_PART = 84, 14


def model_bytes(model: Model, suffix: str) -> bytes:
    """`suffix` is .lp or .mps."""
    options: dict[str, object] = {"labeler": _Labeler(model)}
    if suffix == ".mps":
        options["skip_objective_sense"] = True  # GLPK rejects it, and minimising is the default
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        model.write(str(path), io_options=options)
        return path.read_bytes()


def _name(family: str, parts: list[object]) -> str:
    """Any other character could end a name or begin a comment."""
    words = [re.sub(r"[^A-Za-z0-9_.]", "_", anyascii(str(part))) for part in parts]
    if len(name := "_".join([family, *words])) > LONGEST_NAME:
        name = "_".join([family, *(word[:LONGEST_PART] for word in words)])
    return name[:LONGEST_NAME]


class _Labeler:
    def __init__(self, model: Model) -> None:
        self.network, self.arcs = model.data.network, model.data.arcs
        self.options = model.data.legs
        self.used: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        family = component.parent_component().local_name
        index = component.index() if component.parent_component().is_indexed() else ()
        parts = self._described(family, index if isinstance(index, tuple) else (index,))
        name = _name(family, parts)
        self.used[name] = self.used.get(name, 0) + 1
        return name if self.used[name] == 1 else f"{name}#{self.used[name]}"

    def _described(self, family: str, index: tuple[Any, ...]) -> list[object]:
        match family, index:
            case "flow", (number,):
                arc = self.arcs[number]
                if arc.kind == "enter":
                    return ["enter", self._start(arc.tail.node), *self._place(*arc.head[1:])]
                if arc.node == NONE:
                    return [arc.kind, *self._place(*arc.head[1:])]
                move = self._move(
                    self.network.timetable.as_leg(self.network.pools[arc.tail.pool].move(arc.node))
                )
                return [arc.kind, *self._layer(*arc.tail[1:3]), *move]
            case "takes" | "train_route", (train, leg):
                return [train, *(["arrival"] if leg == NONE else self._move(self.options[leg]))]
            case "cover" | "one_train_a_leg", (leg, *_):
                return self._leg(leg)
            case "locomotive_start" | "booked_stay", (start,):
                return [self._start(start)]
            case "booked_train", (start, train, leg):
                return [self._start(start), train, *self._leg(leg)]
            case "locomotive_route" | "turnaround" | "maintenance", place:
                return self._place(*place)
        return list(index)

    def _start(self, number: int) -> str:
        start = self.network.starts[number]
        return str(
            start.names[0]
            if start.names
            else self.network.pools[start.pool].locomotive_class or "any"
        )

    def _layer(self, pool: int, layer: int) -> list[object]:
        return [f"pool{pool}", "fresh" if layer == NONE else f"layer{layer}"]

    def _place(self, pool: int, layer: int, node: int) -> list[object]:
        move = self.network.timetable.as_leg(self.network.pools[pool].move(node))
        return [*self._layer(pool, layer), move.origin, self._time(move.departure)]

    def _leg(self, index: int) -> list[object]:
        return self._move(self.network.timetable.legs[index])

    def _move(self, leg: Leg) -> list[object]:
        return [*filter(None, [leg.path]), leg.origin, leg.destination, self._time(leg.departure)]

    def _time(self, time: int) -> str:
        return re.sub("[-:]", "", format_time(time, self.network.instance.settings.timezone)[5:16])
