"""Grading targets on one problem, with the truth and the runs of our own methods shared between them."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from numeric.errors import InconsistentModel, Unsupported
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem
from verify.auditing import findings
from verify.auditing.digits import digits
from verify.auditing.easiness import EARLY_STEPS, is_easy
from verify.auditing.measures import Measures, has_steps, measured
from verify.auditing.reference import Reference, as_given, reference
from verify.auditing.results import Case
from verify.auditing.suite.catalogue import Sample
from verify.auditing.targets.intake import fitted
from verify.auditing.targets.lookup import method_targets
from verify.auditing.targets.target import Failure, Result, Target

DEFAULT_TIMEOUT = 10.0

# On a problem with a larger input, only the default method is tried for advice: some of the others take cubic time.
_LARGEST_FOR_ALL_METHODS = 80


@dataclass(frozen=True)
class Settings:
    """`timeout` is in seconds a case. With `advise`, our methods are tried wherever the target is not accurate."""

    dtype: str = "float64"
    timeout: float = DEFAULT_TIMEOUT
    cached: bool = True
    advise: bool = True


def grade(targets: Sequence[Target], sample: Sample, settings: Settings) -> list[Case]:
    """One case for each target, all of which must be of the problem's kind."""
    bench = _Bench(sample, settings)
    return [bench.advised(target) for target in targets]


class _Bench:
    def __init__(self, sample: Sample, settings: Settings) -> None:
        self.sample, self.settings = sample, settings
        self.references: dict[str, Reference] = {}
        self.cases: dict[Target, Case] = {}

    def advised(self, target: Target) -> Case:
        case = self.case(target)
        if case.verdict in ("accurate", "unsupported") or not self.settings.advise:
            return case
        small = max(array.size for array in self.sample.problem.arrays.values()) <= _LARGEST_FOR_ALL_METHODS
        ours = method_targets(target.kind)[: None if small else 1]
        return replace(case, accurate_methods=tuple(m.name for m in ours if self.case(m).verdict == "accurate"))

    def case(self, target: Target) -> Case:
        if target not in self.cases:
            try:
                self.cases[target] = self._graded(target)
            except Unsupported as reason:
                self.cases[target] = self._case("unsupported", [findings.sentence(reason)])
        return self.cases[target]

    def _case(self, verdict: str, told: list[str], **figures: Any) -> Case:
        problem, family, knob = self.sample.problem, self.sample.family, self.sample.knob
        return Case(problem.name, problem.kind, verdict, problem, family, knob, findings=tuple(told), **figures)

    def _reference(self, problem: Problem, early_prior: bool = False) -> Reference:
        if early_prior and problem.kind == "filter":
            return _without_first_step(self._reference(_with_empty_first_step(problem)))
        key = problem.digest()
        if key not in self.references:
            self.references[key] = reference(problem, self.settings.dtype, self.settings.cached)
        return self.references[key]

    def _run(self, target: Target, given: Problem) -> Result:
        return target.run(given, self.settings.dtype, self.settings.timeout)

    def _graded(self, target: Target) -> Case:
        given = as_given(fitted(self.sample.problem, target.takes), self.settings.dtype)
        try:
            found = self._reference(given, target.predicts_first)
        except InconsistentModel:
            return self._without_answer(target, given)
        try:
            result = self._run(target, given)
            answer = _gradable(result, found)
            measures = measured(given, answer, found, self.settings.dtype, target.marks_undetermined)
        except Failure as failure:
            return self._case("failed", [str(failure)], attainable=min(found.attainable.values()))
        wrong = not measures.accurate and self._formula_at_fault(given, found, measures)
        told = findings.loss(measures, wrong, self.settings.dtype) + self._slips(target, given, found, measures)
        told += findings.structure(given.kind, measures)
        told += findings.mistyped(given.kind, [key for key, array in result.items() if array is None])
        return self._case(
            "accurate" if measures.accurate else "wrong" if wrong else "lossy",
            told,
            digits=measures.worst.digits,
            attainable=measures.worst.attainable,
            outputs=measures.outputs,
            checks=measures.checks,
        )

    def _without_answer(self, target: Target, given: Problem) -> Case:
        """The model as given is inconsistent, and a target is right to say so."""
        with contextlib.suppress(InconsistentModel):
            self._reference(self.sample.problem)
            raise Unsupported(f"the model is inconsistent once it is rounded to {self.settings.dtype}")
        try:
            result = self._run(target, given)
        except Failure as failure:
            if not failure.orderly:
                return self._case("failed", [str(failure)])
            if "inconsisten" in str(failure).lower():
                return self._case("accurate", ["It rightly reports that the model is inconsistent."])
        else:
            if any(array is not None and array.size and np.isfinite(array.flat[-1]) for array in result.values()):
                return self._case("failed", [findings.ANSWERED_INCONSISTENT])
        return self._case("unsupported", [findings.SILENT_ON_INCONSISTENT])

    def _formula_at_fault(self, given: Problem, found: Reference, measures: Measures) -> bool:
        def under_half(key: str) -> bool:
            errors = measures.errors[key]
            if given.kind == "filter" and len(given["y"]) > EARLY_STEPS:
                errors = errors[:EARLY_STEPS] if key.endswith(("predicted", "filtered")) else np.zeros(())
            return digits(errors) < found.attainable[key] / 2

        if not any(under_half(key) for key in measures.errors):
            return False
        return self.sample.easy if self.sample.family else is_easy(given, found, self.settings.dtype)

    def _slips(self, target: Target, given: Problem, found: Reference, measures: Measures) -> list[str]:
        """Conventions under which a poor answer would be a good one."""
        worst = measures.worst
        suspect = self.sample.easy or not self.sample.family
        if given.kind != "filter" or not suspect or worst.digits >= worst.attainable / 2:
            return []

        def matches(other: Reference, stage: str = "filtered") -> bool:
            keys = {key: key.replace("filtered", stage) for key in measures.errors}
            return all(
                digits(other.errors(read, measures.answer[key])) > max(other.attainable[read] / 2, worst.digits + 1)
                for key, read in keys.items()
            )

        if matches(found, "predicted"):
            return [findings.PREDICTED_FOR_FILTERED]
        with contextlib.suppress(InconsistentModel, Unsupported):
            if not target.predicts_first and matches(self._reference(given, early_prior=True)):
                return [findings.EARLY_PRIOR]
        return []


def _gradable(result: Result, found: Reference) -> dict[str, Array]:
    answer = {key: array for key, array in result.items() if array is not None}
    if "log_likelihood" in answer and np.isnan(found.truth["log_likelihood"]):
        del answer["log_likelihood"]
    if not answer:
        raise Unsupported("it gives only a log-likelihood, which this model does not have")
    return answer


def _with_empty_first_step(problem: Problem) -> Problem:
    """The model whose prior comes one step before the first measurement. Entry k of A then leads into step k."""
    steps, p = problem["y"].shape

    def lengthened(key: str, array: Array) -> Array:
        measures_too = key == "y" or (problem.varies(key) and key.partition(".")[0] in ("C", "R", "noise"))
        if measures_too:
            return np.concatenate([array[:1] * (key != "y"), array])
        return np.concatenate([array, array[-1:]]) if problem.varies(key) else array

    missing = np.zeros((steps, p), dtype=bool) if problem.missing is None else problem.missing
    return replace(problem.map(lengthened), missing=np.vstack([np.ones(p, dtype=bool), missing]))


def _without_first_step(found: Reference) -> Reference:
    truth, remainder = (
        {key: array[1:] if has_steps(key) else array for key, array in arrays.items()}
        for arrays in (found.truth, found.remainder)
    )
    return Reference(truth, remainder, found.attainable)
