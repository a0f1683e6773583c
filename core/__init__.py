"""Assign locomotives to freight trains with the smallest fleet.

>>> import locoplan
>>> result = locoplan.solve(locoplan.read("example"))
>>> result.plan.to_frame()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from locoplan.instances.plan_reader import read_plan
from locoplan.instances.reader import from_frames, read
from locoplan.instances.synthetic.library import families, library
from locoplan.instances.tables.settings import with_settings
from locoplan.instances.writer import write

from .basics.errors import Fault, InputError, InputWarning
from .basics.version import __version__ as __version__
from .instance import Booking, Haul, Instance, Leg, LightRun, Locomotive, Settings, Station, Train
from .operating.handover import Handover, handover
from .plan import Activity, Plan
from .plan.certificate import Price
from .plan.result import Difference, Progress, Repair, Result, Undelivered
from .proof.verifier import certified_bound
from .replanning.lay_out import lay_out
from .replanning.replan import replan
from .rules.checker import Violation, check
from .solve import solve

if TYPE_CHECKING:
    from locoplan.instances.synthetic.generator import generate
    from locoplan.models.formulation import build_model, plan_from_model
    from locoplan.scripts.benchmark.sweep import benchmark
    from locoplan.scripts.outputs import write_result
    from locoplan.scripts.report.figures import figures
    from locoplan.scripts.verification.verify import Verification, verify

__all__ = [
    "Activity",
    "Booking",
    "Difference",
    "Fault",
    "Handover",
    "Haul",
    "InputError",
    "InputWarning",
    "Instance",
    "Leg",
    "LightRun",
    "Locomotive",
    "Plan",
    "Price",
    "Progress",
    "Repair",
    "Result",
    "Settings",
    "Station",
    "Train",
    "Undelivered",
    "Verification",
    "Violation",
    "benchmark",
    "build_model",
    "certified_bound",
    "check",
    "families",
    "figures",
    "from_frames",
    "generate",
    "handover",
    "lay_out",
    "library",
    "plan_from_model",
    "read",
    "read_plan",
    "replan",
    "solve",
    "verify",
    "with_settings",
    "write",
    "write_result",
]

# These bring in heavy libraries, so they are imported on first use.
_LAZY = {
    "Verification": "locoplan.scripts.verification.verify",
    "benchmark": "locoplan.scripts.benchmark.sweep",
    "build_model": "locoplan.models.formulation",
    "figures": "locoplan.scripts.report.figures",
    "generate": "locoplan.instances.synthetic.generator",
    "plan_from_model": "locoplan.models.formulation",
    "verify": "locoplan.scripts.verification.verify",
    "write_result": "locoplan.scripts.outputs",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'locoplan' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
