"""Each key of a stored summary: recomputed, held to the certificate, or else unproved."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from locoplan.plan import Plan
from locoplan.plan.certificate import CertifiedBound

from ..result_folder import Summary
from .doubts import Doubt, false, unproved

ROUNDED = 0.006  # a summary may give its figures to two decimals
GAP_ROUNDED = 0.001  # the gap is a share, shown to a tenth of a percent
# How the run went, which says nothing of the plan, and which nobody could check.
RECORDS = ("seconds", "method", "seed", "version", "notes")
# What even the first release's summary had, or meant by leaving it out.
REQUIRED = ("fleet", "light_hours", "certified_bound")
# Where these are null, that too is a claim.
NULL_COUNTS = (*REQUIRED, "cost", "moved_minutes")
REASONS = dict.fromkeys(
    ("added_locomotives", "broken_links", "repair_bound"), "it rests on the old plan"
)


@dataclass(frozen=True)
class StoredSummary:
    said: Summary
    plan: Plan
    left: set[str]  # the trains that the plan does not deliver
    bound: CertifiedBound | None  # as recomputed
    refused: str = ""  # what the instance uses that no certificate can take

    def doubts(self, remade: Summary) -> Iterator[Doubt]:
        """`remade` is the summary that the plan, the certificate and the instance give."""
        claims = {
            "status": self._status(),
            "lower_bound": self._lower_bound(),
            "running_cost_bound": self._cost_bound("running_cost", remade["running_cost"]),
            "cost_bound": self._cost_bound("cost", remade["cost"]),
            "dropped": self._dropped(remade["dropped"]),
            "undelivered": self._undelivered(),
        }
        for doubts in claims.values():
            yield from doubts
        for key in dict.fromkeys((*REQUIRED, *self.said)):
            said = self.said.get(key)
            if key in (*claims, *RECORDS):
                continue
            if key not in remade:
                reason = REASONS.get(key, "it does not follow from the plan or the certificate")
                yield unproved(f"{key[:40]} is not checked: {reason}")
            elif (said is not None or key in NULL_COUNTS) and not _agree(key, said, remade[key]):
                yield false(
                    f"{key} is {_shown(remade[key])}, not {_shown(said)} as the summary says"
                )

    def _beyond_certificate(self, claim: str) -> Iterator[Doubt]:
        if self.refused:
            yield unproved(f"{claim} is not checked: a certificate cannot take {self.refused}")
        elif self.bound is None:
            yield unproved(f"{claim} is not checked: there is no certificate")
        elif self.bound != "infeasible":
            yield unproved(f"{claim} is not checked: the certificate proves {self.bound}")

    def _status(self) -> Iterator[Doubt]:
        status, fleet, bound = self.said.get("status"), self.plan.fleet, self.bound
        if not self.left and bound is not None and (bound == "infeasible" or bound > fleet):
            yield false(f"no complete plan has a fleet of {fleet}: the certificate proves {bound}")
        if status not in (("infeasible", "incomplete") if self.left else ("optimal", "feasible")):
            yield false(f"this plan cannot have the status {str(status)[:40]}")
        elif status == "infeasible" or (status == "optimal" and self.refused):
            yield from self._beyond_certificate(f"the status {status}")
        elif status == "optimal" and "now" in self.said:
            yield unproved("the status optimal is not checked: it rests on the old plan")
        elif status == "optimal" and (claimed := self.said.get("lower_bound")) != fleet:
            yield false(
                f"the status is optimal, but lower_bound is {_shown(claimed)}, not the fleet"
            )
        elif status == "optimal" and (bound or 0) != fleet:
            yield from self._beyond_certificate("the status optimal")

    def _lower_bound(self) -> Iterator[Doubt]:
        if (claimed := self.said.get("lower_bound")) is None:
            return
        if type(claimed) is not int or (not self.left and claimed > self.plan.fleet):
            yield false(
                f"lower_bound cannot be {_shown(claimed)}, with a plan of {self.plan.fleet}"
            )
        elif self.bound != "infeasible" and claimed > (self.bound or 0):
            yield from self._beyond_certificate(f"lower_bound {claimed}")

    def _cost_bound(self, key: str, cost: float | None) -> Iterator[Doubt]:
        if (least := self.said.get(f"{key}_bound")) is None:
            return
        if cost is None:
            yield false(f"{key}_bound cannot be {_shown(least)}, with a plan that has no {key}")
        elif not (type(least) in (int, float) and least < cost + ROUNDED):
            yield false(f"{key}_bound cannot be {_shown(least)}, with a plan of {cost:.12g}")
        elif least > 0:
            reason = "a certificate bounds only the fleet"
            yield unproved(f"{key}_bound {least} is not checked: {reason}")

    def _dropped(self, names: list[str]) -> Iterator[Doubt]:
        listed = self.said.get("dropped", [])
        if type(listed) is not list or sorted(map(str, listed)) != sorted(names):
            yield false(f"dropped is {_shown(names)}, not {_shown(listed)} as the summary says")

    def _undelivered(self) -> Iterator[Doubt]:
        """A reason is a remark, like the notes."""
        listed = self.said.get("undelivered")
        rows = [x if isinstance(x, dict) else {} for x in listed] if type(listed) is list else [{}]
        if sorted(str(x.get("train", "")) for x in rows) != sorted(self.left):
            count = f"{len(self.left):,}"
            yield false(f"the plan leaves {count} trains undelivered, and the summary lists others")
        for key in sorted({key for x in rows for key in x} - {"train", "reason"}):
            yield unproved(f"{key[:40]} in undelivered is not checked")


def _agree(key: str, said: Any, true: Any) -> bool:
    if isinstance(true, float) and type(said) in (int, float):
        within = GAP_ROUNDED if key == "gap" else ROUNDED
        return bool(true - within < said < true + within)
    return bool(said == true) and isinstance(said, bool) == isinstance(true, bool)


def _shown(value: object, most: int = 120) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= most else f"{text[:most]}..."
