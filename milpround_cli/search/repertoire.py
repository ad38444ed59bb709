"""The heuristics of one worker, each with the length of its turn and its first share of the time."""

from functools import partial

from milpround_cli.search import dive, local_search, relaxation
from milpround_cli.search._walker import Style
from milpround_cli.search.dive import Dives, complete_best
from milpround_cli.search.local_search import LocalSearch
from milpround_cli.search.lp_dive import LpDives
from milpround_cli.search.neighbourhood_search import Family
from milpround_cli.search.polish import solve_by_dives, solve_by_highs
from milpround_cli.search.portfolio import Heuristic, Portfolio
from milpround_cli.search.pump import Pump
from milpround_cli.search.relaxation import Relaxation
from milpround_cli.search.workspace import Workspace


class Repertoire:
    def __init__(self, workspace: Workspace, lp: Relaxation, polishes: bool) -> None:
        self._workspace = workspace
        self._lp = lp
        self.dives = Dives(workspace)
        self.follower = LocalSearch(workspace, Style.CHAIN)
        self.loner = LocalSearch(workspace, Style.CHAIN, is_loner=True)
        self.polish = Family(workspace, solve_by_highs, "polish") if polishes else None

    def heuristics(self, is_leader: bool) -> list[Heuristic]:
        workspace, lp = self._workspace, self._lp

        def is_uncompleted() -> bool:
            return workspace.has_continuous and not workspace.is_completed and not workspace.is_huge

        def is_rough() -> bool:
            return is_leader and lp.status == "stopped" and lp.residual > (1e-6 if workspace.is_huge else 1e-5)

        refinement = 15 if workspace.is_huge else 0.7
        return [
            Heuristic("completion", partial(complete_best, workspace), 0.1, 0, 3, is_uncompleted),
            *self._dives(is_leader),
            *self._walks(),
            *self._neighbourhoods(),
            Heuristic(relaxation.STAGE, lambda budget: lp.run_agents(budget, 1e-6), 0.4, 0.5, refinement, is_rough),
        ]

    def _dives(self, is_leader: bool) -> list[Heuristic]:
        workspace, lp, dives = self._workspace, self._lp, self.dives

        def is_guided() -> bool:
            return not workspace.is_exhausted and workspace.guide is not None

        def propagates() -> bool:
            return not workspace.is_exhausted and workspace.affords_propagation

        lp_dives, pump = LpDives(workspace, lp, dives), Pump(workspace, lp, dives)
        return [
            Heuristic(dive.STAGE, lp_dives.take_turn, 0.7, 6, 1.5, lambda: is_leader and is_guided() and propagates()),
            Heuristic(dive.STAGE, dives.learn, 0.25, 5, 1, propagates),
            Heuristic(dive.STAGE, dives.guided, 0.3, 2.5, 0.7, is_guided),
            Heuristic(dive.STAGE, dives.blind, 0.15, 1.5, 0.15, propagates),
            Heuristic(dive.STAGE, pump.run, 0.5, 1, 0, lambda: lp.status == "optimal"),
        ]

    def _walks(self) -> list[Heuristic]:
        workspace = self._workspace
        heuristics = [Heuristic(local_search.STAGE, self.follower.run, 0.15, 2, 2)]
        if not workspace.is_huge:
            styles = Portfolio(
                workspace,
                [
                    Heuristic(local_search.STAGE, LocalSearch(workspace, style).run, 0, style != Style.TRADE, 1)
                    for style in (Style.TRADE, Style.TIGHT, Style.JUMP)
                ],
            )
            heuristics += [
                Heuristic(local_search.STAGE, self.loner.run, 0.2, 1.5, 1),
                Heuristic(local_search.STAGE, styles.run, 0.08, 1, 1),
            ]
        return heuristics

    def _neighbourhoods(self) -> list[Heuristic]:
        workspace = self._workspace
        if len(workspace.integers) == 0:
            return []

        def as_one(family: Family, units: float, seeking: float, improving: float) -> Heuristic:
            members = [Heuristic(family.stage, one.run, 0, 1, 1, one.is_ready) for one in family.searches]
            portfolio = Portfolio(workspace, members)
            return Heuristic(family.stage, portfolio.run, units, seeking, improving, portfolio.is_ready)

        dived = Family(workspace, solve_by_dives, "neighbourhood_dive")
        if self.polish is None:
            return [as_one(dived, 0.2, 1, 8)]
        return [as_one(dived, 0.12, 0, 1.5), as_one(self.polish, 0.5, 1.5, 9)]
