"""Confirming each period's nomination with the cvxpy program, which shares no maths with the closed form.

The programs are solved in a child process, so that neither a crash nor a hang in a solver costs the bid.
"""

import pickle
import subprocess
import sys
from dataclasses import dataclass
from typing import NamedTuple

from dronom.dro.problem import Cost, Problem
from dronom.policies.view import Decision
from dronom.settings.root import Settings

MAX_SAMPLES_FOR_FULL_LP = 4000  # beyond this, a day's full programs take many minutes
TOLERANCE = 1e-6  # of the worst-case profit


class Verdict(NamedTuple):
    status: str
    detail: str

    @property
    def needs_attention(self) -> bool:
        return self.status in ("failed", "incomplete")


@dataclass(frozen=True)
class Job:
    claims: list[tuple[Problem, float]]  # each with the nomination that is said to be optimal
    full: bool
    cost: Cost
    time_limit_s: float


def check_with_lp(decision: Decision, settings: Settings, time_limit_s: float) -> Verdict:
    if settings.bidding.lp_check == "off":
        return Verdict("not run", "The LP check is switched off in the settings.")
    if decision.pose is None:
        return Verdict("not run", "This policy solves no optimisation problem.")
    if time_limit_s <= 0:
        return Verdict("incomplete", "The LP check was left out, because the gate was too near.")
    try:
        job = _job(decision, settings, time_limit_s)
        gaps, stop = _run(job)
    except Exception as error:  # noqa: BLE001 - the check must never cost the bid
        return Verdict("incomplete", f"The LP check could not run: {type(error).__name__}: {error}")
    program, count = "full LP" if job.full else "compact LP", len(job.claims)
    if wrong := [str(period) for period, gap in enumerate(gaps, 1) if not abs(gap) <= TOLERANCE]:
        return Verdict("failed", f"The {program} finds a better nomination for period {', '.join(wrong)}.")
    if len(gaps) < count:
        return Verdict("incomplete", f"The {program} confirmed {len(gaps)} of {count} periods, then {stop}.")
    return Verdict("confirmed", f"The {program} confirmed that all {count} nominations are optimal.")


def _job(decision: Decision, settings: Settings, time_limit_s: float) -> Job:
    posed = [decision.pose(period) for period in range(len(decision.nomination_mw))] if decision.pose else []
    claims = [
        (one.problem.without_weightless_samples(), min(float(mw) / one.unit_mw, one.problem.capacity_mw))
        for one, mw in zip(posed, decision.nomination_mw, strict=True)
    ]
    mode, cost = settings.bidding.lp_check, posed[0].cost
    is_small = max(len(problem.weights) for problem, _ in claims) <= MAX_SAMPLES_FOR_FULL_LP
    return Job(claims, cost != "l1" or mode == "full" or (mode == "auto" and is_small), cost, time_limit_s)


def _run(job: Job) -> tuple[list[float], str]:
    """The gaps that the child printed, and why it stopped if it did so early."""
    command = [sys.executable, "-P", "-m", "dronom.bidding.lp_child"]
    try:
        child = subprocess.run(
            command, input=pickle.dumps(job), capture_output=True, timeout=job.time_limit_s
        )
        printed, last_words = child.stdout, child.stderr.decode(errors="replace").strip().splitlines()[-1:]
        stop = f"stopped: {''.join(last_words) or f'exit status {child.returncode}'}".rstrip(".")
    except subprocess.TimeoutExpired as late:
        printed, stop = late.stdout or b"", f"ran past its {job.time_limit_s:.3g} s"
    return [float(line) for line in printed.splitlines()], stop
