"""Running kernels as the plain Python that they are written in."""

import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from locoplan.heuristics.arrays.problem import Problem
from locoplan.heuristics.kernels.bundles import Bundle
from locoplan.heuristics.kernels.threads import Threads
from locoplan.heuristics.pricing.layers import LAYERED_NODE
from locoplan.heuristics.pricing.ways import LAYERED_WAY
from locoplan.network.network import Network


def problem_of(instance):
    return Problem.of(Network(instance), Threads(1))


def with_attributes(value):
    """Compiled code reads a record's fields as attributes; in numpy that takes a recarray."""
    if isinstance(value, Bundle):
        return SimpleNamespace(**{name: with_attributes(x) for name, x in value.by_name().items()})
    if not (isinstance(value, np.ndarray) and value.dtype.names):
        return value
    if value.dtype in (LAYERED_NODE, LAYERED_WAY):  # compiled code also widens small integers
        kinds = value.dtype.fields.items()
        value = value.astype(
            [(x, np.int64 if kind.kind == "i" else kind) for x, (kind, _) in kinds]
        )
    return value.view(np.recarray)


@contextmanager
def uncompiled():
    with pytest.MonkeyPatch.context() as patch:
        for module in [x for name, x in sys.modules.items() if "locoplan.heuristics" in name]:
            for name, value in list(vars(module).items()):
                if plain := getattr(value, "py_func", None):
                    patch.setattr(
                        module, name, lambda *args, plain=plain: plain(*map(with_attributes, args))
                    )
        yield
