"""How often agents compute and links deliver."""

import math
from dataclasses import dataclass

from milpround_cli.core.options import AgentOptions

# So long a wait comes by chance less than once in 20,000 turns, so the default bound leaves the rates as they are.
_DEFAULT_DELAY_IN_MEAN_WAITS = 10
_LONGEST_DELAY = 2**31


@dataclass(frozen=True)
class Schedule:
    comp_rate: float
    comm_rate: float
    max_delay: int  # B of the paper's Assumption 3: everyone acts at least once in so many ticks
    dual_period: int

    @classmethod
    def of(cls, options: AgentOptions) -> "Schedule":
        rate = max(min(options.comp_rate, options.comm_rate), 1 / _LONGEST_DELAY)
        default = 1 if rate == 1 else math.ceil(_DEFAULT_DELAY_IN_MEAN_WAITS / rate)
        max_delay = min(options.max_delay or default, _LONGEST_DELAY)
        return cls(options.comp_rate, options.comm_rate, max_delay, options.dual_period)

    @property
    def is_lockstep(self) -> bool:
        """Whether every agent always works on current values."""
        return self.dual_period == 1 and (self.max_delay == 1 or self.comp_rate == self.comm_rate == 1)

    @property
    def staleness(self) -> float:
        """d: the mean number of ticks until a primal agent's answer to new multipliers reaches a dual agent."""
        return self.mean_wait(self.comp_rate) + self.mean_wait(self.comm_rate) - 1

    @property
    def round_trip(self) -> float:
        """The mean number of ticks from one dual step to the first that can know the answer to it."""
        return self.staleness + self.dual_period - 1

    def mean_wait(self, rate: float) -> float:
        if rate == 0:
            return self.max_delay
        return 1.0 if rate == 1 else -math.expm1(self.max_delay * math.log1p(-rate)) / rate
