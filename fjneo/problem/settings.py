"""The parameters of the methods. `fjneo.keywords` and `flip` explain each."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from fjneo.errors import InputError
from fjneo.options import (
    EFFORTS,
    HUBER_RULES,
    OPTIMISERS,
    Effort,
    HuberRule,
    Optimiser,
    one_of,
    whole_number,
)


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    effort: Effort = "normal"
    time_limit: float | None = None
    phi: float = 0.8
    tau: float = 25.0
    huber_c: float | HuberRule = "heuristic"
    epsilon: float = 0.05
    optimiser: Optimiser = "both"
    step: float | None = None
    iterations: int = 100
    beta1: float = 0.9
    beta2: float = 0.999
    pivots: int | None = None

    def __post_init__(self) -> None:
        one_of("effort", self.effort, EFFORTS)
        one_of("optimiser", self.optimiser, OPTIMISERS)
        whole_number("seed", self.seed, 0)
        whole_number("iterations", self.iterations, 1)
        if self.pivots is not None:
            whole_number("pivots", self.pivots, 1)
        if isinstance(self.huber_c, str):
            one_of("huber_c", self.huber_c, HUBER_RULES)
        for name in ("time_limit", "tau", "huber_c", "epsilon", "step"):
            value = getattr(self, name)
            if isinstance(value, int | float) and not 0 < value < math.inf:
                raise InputError(f"`{name}=` is {value}. Give a number above 0.")
        if not 0 <= self.phi <= 1:
            raise InputError(f"`phi=` is {self.phi}. Give a number from 0 to 1.")
        if not (0 <= self.beta1 < 1 and 0 <= self.beta2 < 1):
            raise InputError(
                "`beta1=` and `beta2=` are decay rates. Give numbers from 0 to below 1."
            )

    def keywords(self) -> dict[str, Any]:
        """Return the seed, and whatever else is not at its default."""
        defaults = asdict(Settings())
        return {k: v for k, v in asdict(self).items() if v != defaults[k] or k == "seed"}
