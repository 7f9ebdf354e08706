"""Whether a rig and its board can carry out a plan. What they cannot do is refused before anything moves."""

from collections.abc import Iterator
from typing import Protocol

from geoshear.config.board import Board
from geoshear.config.board_fit import board_problems
from geoshear.config.kinds import RUNS_ON, Kind
from geoshear.config.plan import Job, PlanFile
from geoshear.config.pullout import feasibility as pullout
from geoshear.config.reader import InvalidFile
from geoshear.config.rig import Rig
from geoshear.config.schema import Problem
from geoshear.config.shear import feasibility as shear


class _Feasibility(Protocol):
    def board_problems(self, board: Board) -> Iterator[Problem]: ...
    def problems(self, plan: PlanFile, rig: Rig) -> Iterator[Problem]: ...


_BY_KIND: dict[Kind, _Feasibility] = {"shear": shear, "pullout": pullout}


def refuse_misfit(job: Job, rig: Rig, board: Board) -> None:
    """Raise InvalidFile, naming the rig's keys that its board cannot serve, or else the plan's."""
    plan, own = job.plan, _BY_KIND[job.plan.kind]
    problems = list(own.board_problems(board))
    if not problems and (wiring := board_problems(rig.file, board)):
        raise InvalidFile(rig.origin, rig.text, wiring)
    if rig.kind == RUNS_ON[plan.kind]:
        problems += own.problems(plan, rig)
    else:
        message = (
            f'{plan.procedure} needs a {RUNS_ON[plan.kind]} rig, but {rig.origin} has kind = "{rig.kind}"'
        )
        problems.append(Problem(("procedure",), f"{message}; name another rig"))
    if problems:
        raise InvalidFile(job.origin, job.text, problems)
