"""A decentralized solve: divide, bring the pieces near by ADMM, finish by Newton's steps, and collect."""

from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from ...core import INTERIOR_COLUMNS
from ...core.interior import Iterates
from ...core.records import amended
from ...execution.monitor import Stopped
from ...model.errors import InputError
from ...model.problem import Problem
from ...model.result import HISTORY_COLUMNS, Result, Termination
from ...model.settings import Settings
from ..algorithms import Run
from ..local.solver import row_tolerance
from ..outcome import Claim, Outcome, Scales
from ..stopped import plain_start
from ..verdict.judge import judge
from .blocks import by_graph
from .consensus import Consensus, OutOfRounds, Rounds
from .crew import Crew, PartLost, PartsRestarted
from .division import Division, by_parts
from .newton import Newton
from .options import CONSENSUS, CREW
from .outline import joined, part_verdict, with_values
from .resident import SolveAlone, Terms


def solve_decentralized(problem: Problem, run: Run, solve_alone: SolveAlone) -> Result:
    """If the problem's `source` is a crew, that has the parts, and the problem only their outlines."""
    _refuse_misfits(problem, run.settings)
    with ExitStack() as stack:
        if not isinstance(crew := problem.source, Crew):
            crew = stack.enter_context(closing(Crew(run.settings)))
        crew.monitor = run.monitor
        with run.clock.reformulating:
            division = by_parts(problem) if problem.parts else by_graph(problem, run.settings.blocks or 1)
        for name, shared in zip(division.names, division.shared, strict=True):
            if len(shared) > CREW.most_shared:
                cause = f"{name} shares {len(shared):,} quantities, and the limit is {CREW.most_shared:,}"
                raise InputError(cause, "Tie the parts by sums that they define, or solve it as one problem.")
        return _Solve(problem, division, crew, run).result(solve_alone)


def _refuse_misfits(problem: Problem, settings: Settings) -> None:
    misfits = {
        "integer variables": problem.integer.any(),
        "--certify": settings.certify,
        "--all": settings.all,
        "--statistics": settings.statistics,
        "--algorithm paper": settings.algorithm == "paper",
        "--mode relaxed": settings.mode == "relaxed",
        "--no-polish": settings.no_polish,
        "--rho safe": settings.rho == "safe",
        "--starts above 1": (settings.starts or 1) > 1,
    }
    for what, is_there in misfits.items():
        if is_there:
            raise InputError(
                f"--decentralized does not take {what}", "Solve it as one problem, without the flag."
            )
    if problem.parts and settings.blocks:
        raise InputError(
            "--blocks cuts a problem that has no parts", "Leave it out; the parts are the blocks."
        )
    if not problem.parts and not settings.blocks:
        raise InputError("this problem has no parts", "Give --blocks K to cut it, or declare `parts`.")


class _Solve:
    def __init__(self, problem: Problem, division: Division, crew: Crew, run: Run) -> None:
        self._problem, self._division, self._crew, self._run = problem, division, crew, run
        self._is_outline = problem.source is crew
        self._rounds = Rounds(run.settings, run.monitor)
        self._symbols = np.unique(np.concatenate(division.shared))
        self._border = np.searchsorted(division.hub.entries, self._symbols)
        self._alone = Settings(
            starts=1, jobs=1, seed=run.settings.seed, feasibility_tol=run.settings.feasibility_tol
        )
        self._shared: Consensus | None = None

    def result(self, solve_alone: SolveAlone) -> Result:
        try:
            with self._run.clock.reformulating:
                self._shared = self._set_up(solve_alone)
            result = self._iterate(self._shared)
        except OutOfRounds:
            result = self._collected("iteration_limit")
        except Stopped:
            result = self._collected(self._run.monitor.stopped or "interrupted")
        except InputError as error:
            if self._shared is None:
                raise
            remark = f"The run ended early: {error.cause}. {error.remedy or ''}".rstrip()
            return amended(self._collected("iteration_limit"), message=remark)
        if result.status in ("feasible", "unsolved") and result.termination in (
            "iteration_limit",
            "converged",
        ):
            remedy = "try a larger --max-iter, a `start` for the variables, or solving it as one problem"
            return amended(result, message=f"{result.message.rpartition('; ')[0]}; {remedy}.")
        return result

    def _set_up(self, solve_alone: SolveAlone) -> Consensus:
        problem, (names, hub, shared, pieces) = self._problem, self._division
        if self._is_outline:
            own = [
                np.where(
                    at < problem.size,
                    at - part.entries.start,
                    at - problem.size - part.definitions.start + size,
                )
                for at, part, size in zip(
                    shared, problem.parts, (each.problem.size for each in pieces), strict=True
                )
            ]
        else:
            self._crew.hand_out(names, [piece.problem for piece in pieces])
            own = [np.searchsorted(piece.symbols, at) for piece, at in zip(pieces, shared, strict=True)]
        starts = [each.problem.start if self._is_outline and problem.warm_start else None for each in pieces]
        terms = [
            (Terms(*pair, problem.sense, self._alone, solve_alone),) for pair in zip(own, starts, strict=True)
        ]
        profiles = self._crew.set_up("set_up", terms)
        # The pieces see to the bounds of what they share.
        hub.problem.lower[self._border], hub.problem.upper[self._border] = -np.inf, np.inf
        places = [np.searchsorted(self._symbols, at) for at in shared]
        return Consensus(self._crew, hub.problem, self._border, places, profiles, self._run.settings)

    def _iterate(self, shared: Consensus) -> Result:
        """Where Newton's steps fail, ADMM takes over for longer."""
        rounds, newton, lost = self._rounds, None, set[int]()
        spell = left = CONSENSUS.first_rounds
        examined: set[int] = set()
        while True:
            try:
                rounds.check()
                if lost and newton is not None:
                    shared.solve_pieces(lost)
                    newton.take_in(lost)
                lost = set()
                if newton is None:
                    replies, is_near = shared.round(rounds)
                    doubted = {k for k, reply in enumerate(replies[:-1]) if not reply.is_feasible} - examined
                    proofs = self._crew.ask("is_infeasible", dict.fromkeys(doubted, ()))
                    examined |= doubted
                    if names := [
                        self._crew.names[k] for k, proof in zip(doubted, proofs, strict=True) if proof
                    ]:
                        reason = f"{names[0]} is infeasible by itself"
                        return self._collected("converged", "infeasible", reason)
                    if is_near or (left := left - 1) <= 0:
                        newton = Newton(shared, rounds, row_tolerance(self._alone.feasibility_tol))
                elif (end := newton.run()) == "stalled":
                    newton, spell = None, (left := spell * CONSENSUS.patience)
                elif end == "diverged":
                    return self._collected("diverged")
                else:  # a stationary point on one side of a kink may be no minimum
                    return self._collected("converged", "nothing" if shared.has_kinks else "minimum")
            except PartsRestarted as restarted:
                lost |= set(restarted.numbers)
                if self._crew.restarts > CREW.most_rounds:
                    raise PartLost(f"{self._crew.names[min(lost)]} keeps losing its worker") from None

    def _collected(self, termination: Termination, claim: Claim = "nothing", reason: str = "") -> Result:
        outcome = Outcome(
            point=plain_start(self._problem), termination=termination, claim=claim, reason=reason
        )
        history = np.array(self._rounds.history).reshape(-1, len(HISTORY_COLUMNS))
        figures = {"parts": len(self._division.names), "shared": len(self._symbols), "rounds": len(history)}
        # The plot shows ADMM's rounds first, so only the last spell of Newton's steps can follow them.
        steps = history[np.flatnonzero(history[:, -1]).max(initial=-1) + 1 :]
        trace = np.zeros((len(steps), len(INTERIOR_COLUMNS)))
        for column, name in enumerate(("infeasibility", "dual_infeasibility", "objective"), 1):
            trace[:, INTERIOR_COLUMNS[name]] = steps[:, column]
        outcome = replace(outcome, history=history, polish_history=Iterates(trace) if len(steps) else None)
        result = self._judge_outline(outcome) if self._is_outline else self._judge_whole(outcome)
        details = {**result.details, "decentralized": figures | {"bytes": self._crew.bytes}}
        return amended(result, details=details)

    def _judge_whole(self, outcome: Outcome) -> Result:
        problem, (_, hub, _, pieces), shared = self._problem, self._division, self._shared
        if shared is not None:
            sizes, multipliers = np.ones(problem.size), np.zeros(len(problem.constraints))
            found = [shared.hub.solution(), *self._crew.collect(outcome.claim == "minimum", "piece.solution")]
            for extract, solution in zip([hub, *pieces], found, strict=True):
                entries = extract.entries[extract.entries < problem.size]
                if solution is None:
                    continue
                outcome.point[entries], sizes[entries] = (
                    solution[0][: len(entries)],
                    solution[2][: len(entries)],
                )
                multipliers[extract.rows] = solution[1][: len(extract.rows)]
            if outcome.claim == "minimum":
                outcome.multipliers, outcome.scales = multipliers, Scales(sizes, shared.scale)
        return judge(outcome, problem, self._run.settings, self._run.clock)

    def _judge_outline(self, outcome: Outcome) -> Result:
        """Each worker measures its part, and cleans it unless that breaks a tie."""
        hub, shared, parts = self._division.hub, self._shared, self._problem.parts
        is_minimum, scale, count = (
            outcome.claim == "minimum",
            shared.scale if shared else 1.0,
            parts[0].entries.start,
        )
        own_point, multipliers, _ = (
            shared.hub.solution() if shared else (plain_start(hub.problem), None, None)
        )
        paid = shared.gathered(shared.prices) if shared else np.zeros(len(self._border))
        prices = self._border, -self._problem.sign * scale * paid
        for cleans in (True, False):
            verdicts = (
                self._crew.collect(is_minimum, "verdict", is_minimum, scale, cleans)
                if shared
                else [None] * len(parts)
            )
            problem, point = with_values(self._problem, verdicts), np.full(self._problem.size, np.nan)
            entries = hub.entries[hub.entries < problem.size]
            point[entries] = own_point[: len(entries)]
            for part, verdict in zip(parts, verdicts, strict=True):
                if verdict is not None:
                    point[part.entries] = verdict.measures.point
            values = problem.symbol_values(point)[hub.entries]
            own = part_verdict(hub.problem, values, multipliers, None, prices, is_minimum, scale, self._alone)
            point[:count] = own.measures.point[:count]
            whole = joined(problem, point, own, verdicts)
            are_tied = own.measures.max_violation <= self._alone.feasibility_tol
            if (whole.measures.feasible and are_tied) or not is_minimum:
                break
        outcome = replace(outcome, point=point, measures=whole.measures, multipliers=whole.prices.multipliers)
        # An outline has no rows by which to measure the start, or to tell convexity.
        result = judge(outcome, amended(problem, start=point * np.nan), self._run.settings, self._run.clock)
        return amended(result, prices=whole.prices, is_convex=False)
