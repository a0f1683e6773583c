"""What the report says of anyone's plan: only what can be checked here."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from locoplan.basics.errors import InputError
from locoplan.basics.times import format_time
from locoplan.instance import Instance
from locoplan.instance.unsupported import unsupported
from locoplan.instances.plan_reader import read_certificate
from locoplan.plan import Plan
from locoplan.plan.result import Undelivered
from locoplan.proof.verifier import certified_bound
from locoplan.rules.checker import check_partial

from ..report.page import Findings
from ..result_folder import is_of_another, stored_now, summary_if_any


def findings_of(instance: Instance, plan: Plan, folder: Path) -> tuple[Findings, list[str]]:
    """Also the doubts among its notes. `folder` may hold a summary and a certificate."""
    proof = stored_proof(instance, folder)
    doubts = [f"Not proved here: {proof.unproved}, taken from summary.json"] * bool(proof.unproved)
    if (now := stored_now(instance, summary_if_any(folder))) is not None:
        doubts.append(f"Moves before {format_time(now, plan.timezone)} are history, and not judged")
    findings = _findings(instance, plan, proof, now)
    return replace(findings, notes=(*doubts, *instance.notes)), doubts


class StoredProof(NamedTuple):
    bound: int | None = None
    infeasible: bool = False
    unproved: str | None = None  # what the summary claims beyond those


def stored_proof(instance: Instance, folder: Path) -> StoredProof:
    """What the certificate in a folder proves, if the summary beside it is this instance's."""
    summary, bound = summary_if_any(folder), None
    if not summary.get("instance_sha256") or is_of_another(instance, summary):
        return StoredProof()
    with suppress(InputError):
        bound = certified_bound(instance, read_certificate(folder / "certificate.csv", instance))
    if bound == "infeasible":
        return StoredProof(infeasible=True)
    status, claimed = summary.get("status"), summary.get("lower_bound")
    if status == "infeasible":
        return StoredProof(bound, unproved="the status infeasible")
    if type(claimed) is int and claimed > (bound or 0):
        claim = "the status optimal" if status == "optimal" else f"a lower bound of {claimed}"
        return StoredProof(bound, unproved=claim)
    return StoredProof(bound)


def _findings(instance: Instance, plan: Plan, proof: StoredProof, now: int | None) -> Findings:
    from locoplan.advice import diagnosis
    from locoplan.network.network import Network
    from locoplan.solution.plans import from_plan

    broken, unhauled = check_partial(instance, plan, now)
    bound, infeasible = proof.bound, proof.infeasible
    absent = "this plan does not haul it"
    left = tuple(Undelivered(x.subject.removeprefix("train "), absent) for x in unhauled)
    if broken:
        return Findings("illegal", bound, left, tuple(broken))
    if not left:
        bound = bound if bound is not None and bound <= plan.fleet else None
        return Findings("optimal" if bound == plan.fleet else "feasible", bound)
    if now is not None or unsupported(instance):
        return Findings("incomplete", None, left)
    network = Network(instance)
    hopeless = diagnosis.hopeless(network)
    left = diagnosis.undelivered(network, from_plan(network, plan), otherwise=absent)
    return Findings("infeasible" if infeasible or hopeless else "incomplete", bound, left)
