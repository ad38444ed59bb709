"""One model made ready for the runs of a study, with the points that they are measured against."""

from dataclasses import dataclass

from milpround_cli.agents.base import Agents
from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.bounds.measured import solve_roughly_if_large
from milpround_cli.bounds.parameters import paper_parameters
from milpround_cli.bounds.saddle import saddle_point
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.rounding.effort import LpEffort
from milpround_cli.rounding.granularity import explanation
from milpround_cli.rounding.locate import locate


@dataclass(frozen=True, eq=False)
class Start:
    agents: Agents
    saddle_point: Floats | None
    warnings: tuple[str, ...] = ()


class Setting:
    def __init__(self, model: Model, options: AgentOptions, is_paper_rule: bool, deadline: Deadline) -> None:
        self.model, self._is_paper_rule, self._deadline = model, is_paper_rule, deadline
        self._effort = LpEffort(first_order=solve_first_order)
        location = locate(model, options.xi, deadline, self._effort)
        if location.slater is None:
            deadline.require_time()
            raise InputError(f"the experiments need a granular model. {explanation(location)}")
        self.inner, self.slater = location.inner, location.slater
        if is_paper_rule:
            # Parameters that cannot work must fail before the first run.
            paper_parameters(self.inner, self.slater, options, deadline)
        multipliers = solve_roughly_if_large(model.problem, deadline, self._effort).multipliers
        self.dual_bound = None if multipliers is None else dual_bound(model.problem, multipliers, deadline)
        outcome = solve_roughly_if_large(self.inner.problem, deadline, self._effort)
        self.optimum = outcome.point if outcome.status == "optimal" else None
        self._saddle_points: dict[float | None, Floats | None] = {}

    def start(self, options: AgentOptions, seed: int) -> Start:
        """Runs that set φ themselves are all measured against the saddle point of φ = 0."""
        if not self._is_paper_rule:
            problem = self.inner.tightened(options.phi or 0.0)
            return Start(start_agents(problem, options, seed, deadline=self._deadline), self.optimum)
        parameters = paper_parameters(self.inner, self.slater, options, self._deadline)
        phi = None if options.phi is None else 0.0
        if phi not in self._saddle_points:
            saddle = saddle_point(parameters if phi is None else parameters.with_phi(phi), self._deadline)
            self._saddle_points[phi] = saddle.point if saddle.converged else None
        agents = start_agents(self.inner.problem, options, seed, paper=parameters, deadline=self._deadline)
        # Such runs mean to leave the proven range.
        return Start(agents, self._saddle_points[phi], parameters.warnings if phi is None else ())
