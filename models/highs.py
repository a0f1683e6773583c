"""A Pyomo model on HiGHS.

The model goes over as one matrix: Pyomo's own interface adds it row by row, many times slower, and
reports neither the plans found on the way nor the bound.
"""

import math
import os
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from locoplan.basics.arrays import Flags, Floats
from locoplan.solution.solution import Solution

from .formulation import Model, solution_of

TOLERANCE = 1e-4  # well above HiGHS's own, so that rounding a bound up is safe


class Outcome(NamedTuple):
    bound: float  # on the objective; inf if the model is infeasible, -inf if nothing is proved
    finished: bool


def rounded_up(bound: float) -> int:
    return math.ceil(bound - TOLERANCE)


class HighsRun:
    """The model's active objective and constraints, as they stand when this is made."""

    def __init__(
        self, model: Model, deadline: float, seed: int = 0, threads: int | None = None
    ) -> None:
        self.model, self.deadline = model, deadline
        self.highs = highspy.Highs()
        self._option("output_flag", False)
        self._option("random_seed", seed % 2**31)
        if threads:  # HiGHS keeps the number of its first run for the life of the process
            self._option("threads", min(threads, os.cpu_count() or 1))
        try:
            self.form = LinearStandardFormCompiler().write(
                model, format=StandardFormFormat.MIXED_STANDARD_FORM
            )
        except InfeasibleConstraintException:
            self.form = None

    def _option(self, name: str, value: object) -> None:
        if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS rejects the option {name}={value}")

    def _run(
        self, integer: bool, before: Callable[[], None] = lambda: None, unused: Flags | bool = False
    ) -> Any:
        form, lp = self.form, highspy.HighsLp()
        matrix, rhs = form.A.tocsc(), np.asarray(form.rhs, float)
        side = np.array([row.bound_type for row in form.rows])
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
        lp.col_lower_ = [variable.lb for variable in form.columns]
        upper = [math.inf if x.ub is None else x.ub for x in form.columns]
        lp.col_upper_ = np.where(unused, lp.col_lower_, upper)
        lp.row_lower_ = np.where(side > 0, -math.inf, rhs)
        lp.row_upper_ = np.where(side < 0, math.inf, rhs)
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        if integer:
            lp.integrality_ = [highspy.HighsVarType.kInteger] * lp.num_col_
        self.highs.passModel(lp)
        before()
        self._option("time_limit", max(self.deadline - time.monotonic(), 0.01))
        self.highs.run()
        return self.highs.getModelStatus()

    def _is_infeasible(self, status: Any) -> bool:
        # Every objective here is bounded below, which settles HiGHS's "unbounded or infeasible".
        kinds = highspy.HighsModelStatus
        return status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible)

    def relaxation(self) -> Outcome:
        """The linear relaxation. The interior-point method is much the quicker on these flows."""
        if self.form is None:
            return Outcome(math.inf, True)
        self._option("solver", "ipm")
        self._option("run_crossover", "choose")
        status = self._run(integer=False)
        if status == highspy.HighsModelStatus.kOptimal:
            return Outcome(self.highs.getInfo().objective_function_value, True)
        return Outcome(math.inf, True) if self._is_infeasible(status) else Outcome(-math.inf, False)

    def reduced_costs(self) -> Floats:
        """After `relaxation`, by column: a plan that uses it exceeds the bound by so much."""
        solution = self.highs.getSolution()
        return (
            np.array(solution.col_dual) if solution.dual_valid else np.zeros(len(self.form.columns))
        )

    def columns_in_use(self) -> Flags:
        return np.array([bool(variable.value) for variable in self.form.columns])

    def columns_among(self, variables: Iterable[Any]) -> Flags:
        chosen = set(map(id, variables))
        return np.array([id(x) in chosen for x in self.form.columns])

    def integer(
        self,
        on_solution: Callable[[Solution], object],
        on_bound: Callable[[float], None] = lambda bound: None,
        *,
        warm: bool = False,
        gap: float = 1 - 10 * TOLERANCE,
        target: float = -math.inf,
        unused: Flags | bool = False,
    ) -> Outcome:
        """Branch and bound until `gap` or `target` is met; if `warm`, from the model's values.

        The columns that are `unused` stay at their lower bounds.
        """
        if self.form is None:
            return Outcome(math.inf, True)
        place = {id(variable): i for i, variable in enumerate(self.form.columns)}

        def found(values: Any) -> None:
            values = list(values)
            on_solution(
                solution_of(self.model, lambda x: values[place[id(x)]] if id(x) in place else 0)
            )

        def give_start() -> None:
            start = highspy.HighsSolution()
            start.col_value = [float(variable.value) for variable in self.form.columns]
            self.highs.setSolution(start)

        self._option("mip_rel_gap", 0.0)
        self._option("mip_abs_gap", gap)
        self._option("objective_target", target + TOLERANCE)
        self._option("solver", "choose")
        self.highs.cbMipImprovingSolution.clear()
        self.highs.cbMipInterrupt.clear()
        self.highs.cbMipImprovingSolution.subscribe(lambda e: found(e.data_out.mip_solution))
        self.highs.cbMipInterrupt.subscribe(lambda e: on_bound(e.data_out.mip_dual_bound))
        status = self._run(True, give_start if warm else lambda: None, unused)
        if self._is_infeasible(status):
            return Outcome(math.inf, True)
        info, kinds = self.highs.getInfo(), highspy.HighsModelStatus
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            found(self.highs.getSolution().col_value)
        sound = status in (kinds.kOptimal, kinds.kTimeLimit, kinds.kObjectiveTarget)
        return Outcome(info.mip_dual_bound if sound else -math.inf, status == kinds.kOptimal)
