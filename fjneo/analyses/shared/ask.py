"""What an analysis is asked: the vote, the attacker, and how to search. It never changes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self, TypedDict, cast

from fjneo.analyses.shared.own_method import AnyMethod, Portable, name_of
from fjneo.errors import InputError
from fjneo.executor import Workers
from fjneo.keywords import fields_among
from fjneo.options import (
    INTERVENTIONS,
    MOST_SAMPLES,
    NORMS,
    PAPER_METHODS,
    Effort,
    Intervention,
    Norm,
    Strength,
    one_of,
    whole_number,
)
from fjneo.problem.settings import Settings
from fjneo.problem.vote import VoteRule

USUAL_NOISE = 0.05
# The paper's problems, which `compare` and `experiment` repeat, and those that have no attacker.
_AS_IN_THE_PAPER = ("flip", "shift", "equilibrium", "explain")


class Noise(TypedDict):
    opinion_noise: float
    resistance_noise: float
    drop_edges: float


def attacker_for(analysis: str, keywords: Mapping[str, Any]) -> Intervention:
    """Return the attacker that was named, or else the one that the question implies.

    The paper's problems, methods and norm are about its attacker, who nudges. Every other question
    is a defender's, and so is about the strongest attacker, who takes accounts over.

    >>> [attacker_for(name, {}) for name in ("flip", "harden")]
    ['resistance', 'both']
    >>> attacker_for("trend", {"method": "greedy"})
    'resistance'
    """
    is_the_papers = (
        analysis in _AS_IN_THE_PAPER
        or keywords.get("method") in (*PAPER_METHODS, "tree")
        or keywords.get("norm") == "l1"
    )
    named: Intervention | None = keywords.get("intervention")
    return named or ("resistance" if is_the_papers else "both")


@dataclass(frozen=True)
class Ask:
    vote: VoteRule = field(default_factory=VoteRule)
    intervention: Intervention = "resistance"
    norm: Norm = "l0"
    method: AnyMethod = "auto"
    settings: Settings = field(default_factory=Settings)
    effort: Effort | None = None
    """Only if one was given. It then holds for every search."""
    samples: int | None = None
    """The same for the number of simulations."""
    strength: Strength | None = None
    noise: Noise = field(default_factory=lambda: noise_among({}))
    workers: Workers = field(default_factory=Workers)

    def __post_init__(self) -> None:
        one_of("norm", self.norm, NORMS)
        one_of("intervention", self.intervention, INTERVENTIONS)
        whole_number("samples", 1 if self.samples is None else self.samples, 1, MOST_SAMPLES)

    @classmethod
    def of(cls, analysis: str, keywords: Mapping[str, Any]) -> Self:
        """Read the keywords of a public function, or the `settings` of its result."""
        given = {name: value for name, value in keywords.items() if value is not None}
        own = fields_among(cls, {**given, "intervention": attacker_for(analysis, given)})
        if callable(own.get("method")):
            own["method"] = Portable(own["method"])
        return cls(
            vote=VoteRule.among(given),
            settings=Settings(**fields_among(Settings, given)),
            noise=noise_among(given),
            workers=Workers(**fields_among(Workers, given)),
            **own,
        )

    def keywords(self) -> dict[str, Any]:
        """Return what `of` reads, without the workers. A result keeps these as its `settings`."""
        attacker = {"intervention": self.intervention, "norm": self.norm}
        search = {"method": name_of(self.method), **self.settings.keywords()}
        noise = {name: level for name, level in self.noise.items() if level != USUAL_NOISE}
        chosen = {"effort": self.effort, "samples": self.samples, "strength": self.strength}
        given = {name: value for name, value in chosen.items() if value is not None}
        return asdict(self.vote) | attacker | search | noise | given

    def for_attacker(self, intervention: Intervention) -> Self:
        """Ask the same of another attacker, who counts accounts and takes the default search."""
        return replace(self, intervention=intervention, norm="l0", method="auto")


def noise_among(keywords: Mapping[str, Any]) -> Noise:
    levels = dict.fromkeys(Noise.__annotations__, USUAL_NOISE) | fields_among(Noise, keywords)
    for name, value in levels.items():
        if not 0 <= value <= 1:
            raise InputError(f"`{name}=` is {value}. Give a number from 0 to 1.")
    return cast(Noise, levels)
