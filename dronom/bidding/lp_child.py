"""The child process of the LP check: reads a job, and prints each claim's gap from the optimum."""

import pickle
import sys
import time

from dronom.bidding.lp_check import Job
from dronom.dro.problem import Problem, Solution
from dronom.dro.programs import solve_compact_lp, solve_full_lp


def print_gaps(job: Job) -> None:
    give_up_at = time.monotonic() + job.time_limit_s  # so that an orphan ends too

    def solve(problem: Problem, at_mw: float | None) -> Solution:
        left_s = give_up_at - time.monotonic()
        return (
            solve_full_lp(problem, job.cost, left_s, at_mw)
            if job.full
            else solve_compact_lp(problem, left_s, at_mw)
        )

    for problem, nomination in job.claims:
        best = claimed = solve(problem, None)
        if abs(best.nomination_mw - nomination) > 1e-9 * max(
            nomination, 1.0
        ):  # the optimum may not be unique
            claimed = solve(problem, nomination)
        gap_eur = best.worst_case_profit_eur - claimed.worst_case_profit_eur
        print(gap_eur / max(abs(best.worst_case_profit_eur), 1.0), flush=True)


if __name__ == "__main__":
    print_gaps(pickle.load(sys.stdin.buffer))
