"""Solve a suite, and give each problem a verdict."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, get_args

from .. import api
from ..model.problem import Expectation, Sense
from ..model.settings import Settings
from . import compare
from .baseline import Record, match_records
from .compare import Finding
from .jobs import Answer, Job
from .runner import Runner

Verdict = Literal["passed", "improved", "recorded", "failed", "broken"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)

_REPORTED_SLOWDOWN = 1.5


@dataclass(frozen=True)
class Policy:
    baseline: Mapping[str, Record] = field(default_factory=dict)
    recording: bool = False  # a baseline is being saved, so a problem needs nothing to compare with
    require_certified: bool = False
    max_slowdown: float | None = None
    strict: bool = False  # an improvement fails too, and `expect` holds beside a baseline


@dataclass(frozen=True)
class Case:
    """Holds one checked problem. `reference` is the objective that it was compared with."""

    name: str
    file: Path
    verdict: Verdict
    detail: str
    answer: Answer
    compared_with: Literal["expect", "baseline"] | None = None
    reference: float | None = None
    slowdown: float | None = None


class Check:
    """Whatever has ended is in `cases`, however `run` stops."""

    def __init__(self, files: Mapping[str, Path], settings: Settings, policy: Policy) -> None:
        self._files = files
        self._settings = settings
        self._policy = policy
        matches = match_records(policy.baseline, files)
        self._records = {name: policy.baseline[recorded] for name, recorded in matches.items()}
        self._goals: dict[str, tuple[Expectation | None, Sense | None]] = {}
        self._ended: dict[str, Case] = {}
        self.certifies = False  # whether any problem read so far is to be certified
        self.unmatched_records = sorted(policy.baseline.keys() - matches.values())

    def run(self, runner: Runner, on_verdict: Callable[[str], None]) -> None:
        with closing(runner.run(self._files, self._job)) as answers:
            for name, answer in answers:
                self._ended[name] = self._judge(name, answer)
                on_verdict(self._ended[name].verdict)

    def data_files(self) -> list[str]:
        """List every file that the problems read."""
        files: list[str] = []
        for name in self._files:
            with suppress(Exception):  # `run` reports it
                files += self._job(name).problem.input_files
        return files

    @property
    def has_begun(self) -> bool:
        return bool(self._goals or self._ended)

    @property
    def cases(self) -> list[Case]:
        stopped = Answer.error("the check was stopped before this problem ended")
        return [self._ended.get(name) or self._judge(name, stopped) for name in self._files]

    def counts(self) -> dict[Verdict, int]:
        verdicts = [case.verdict for case in self.cases]
        return {verdict: verdicts.count(verdict) for verdict in VERDICTS}

    @property
    def passed(self) -> bool:
        return all(case.verdict not in ("failed", "broken") for case in self.cases)

    def new_records(self) -> dict[str, Record]:
        """Return the baseline of this run. A problem that broke keeps the record that it had."""
        return self._records | {
            name: Record(answer.status, answer.objective, answer.certified, answer.seconds)
            for name, case in self._ended.items()
            if (answer := case.answer).status != "error"
        }

    def _job(self, name: str) -> Job:
        problem, settings = api.settle(api.load(self._files[name]), self._settings)
        self._goals[name] = problem.expect, problem.sense
        expect = problem.expect or Expectation()
        is_expected = self._records.get(name, expect).certified or (self._policy.strict and expect.certified)
        if self._policy.require_certified or is_expected:
            settings = replace(settings, certify=True)
        self.certifies |= settings.certify
        # The solver is never shown the answer.
        return Job(replace(problem, expect=None), settings, frozenset(expect.solution))

    def _judge(self, name: str, answer: Answer) -> Case:
        case = Case(name, self._files[name], "passed", "", answer)
        if answer.status == "error":
            return replace(case, verdict="broken", detail=answer.message)
        case, findings = self._compare(case)
        if self._policy.require_certified and not answer.certified:
            findings.append(compare.not_certified(answer))
        verdict = max([case.verdict, *(finding.verdict for finding in findings)], key=VERDICTS.index)
        if self._policy.strict and verdict == "improved":
            verdict = "failed"
        texts = dict.fromkeys(text for text in (case.detail, *(f.text for f in findings)) if text)
        return replace(case, verdict=verdict, detail="; ".join(texts))

    def _compare(self, case: Case) -> tuple[Case, list[Finding]]:
        expect, sense = self._goals[case.name]
        if record := self._records.get(case.name):
            findings = compare.against_record(case.answer, record, expect or Expectation(), sense)
            if self._policy.strict and expect is not None:
                findings += compare.against_expectation(case.answer, expect, sense)
            case = replace(case, compared_with="baseline", reference=record.objective)
            return self._note_slowdown(case, record), findings
        if expect is not None:
            findings = compare.against_expectation(case.answer, expect, sense)
            return replace(case, compared_with="expect", reference=expect.objective), findings
        if self._policy.recording:
            return replace(case, verdict="recorded"), []
        return case, [Finding("failed", "nothing to compare with: add `expect`, or save a baseline")]

    def _note_slowdown(self, case: Case, record: Record) -> Case:
        ratio, limit = compare.slowdown(case.answer, record), self._policy.max_slowdown
        too_slow = ratio is not None and limit is not None and ratio > limit
        if ratio is None or not (too_slow or ratio > _REPORTED_SLOWDOWN):
            return case
        detail = f"{ratio:.1f} times slower than the baseline"
        return replace(case, verdict="failed" if too_slow else case.verdict, detail=detail, slowdown=ratio)
