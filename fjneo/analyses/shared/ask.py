"""What an analysis is asked: the vote, the attacker, and how to search. It never changes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from fjneo.analyses.shared.own_method import AnyMethod, name_of
from fjneo.keywords import fields_among
from fjneo.options import INTERVENTIONS, NORMS, Direction, Effort, Intervention, Norm, one_of
from fjneo.problem.settings import Settings
from fjneo.problem.vote import VoteRule


@dataclass(frozen=True)
class Ask:
    vote: VoteRule = field(default_factory=VoteRule)
    intervention: Intervention = "resistance"
    norm: Norm = "l0"
    method: AnyMethod = "auto"
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        one_of("norm", self.norm, NORMS)
        one_of("intervention", self.intervention, INTERVENTIONS)

    @classmethod
    def among(cls, keywords: Mapping[str, Any], **more: Any) -> Self:
        """Read the keywords of a public function, or the `settings` of a result."""
        given = {**keywords, **more}
        settings = Settings(**fields_among(Settings, given))
        return cls(VoteRule.among(given), settings=settings, **fields_among(cls, given))

    def keywords(self) -> dict[str, Any]:
        """Return what `among` reads. A result keeps these as its `settings`."""
        search = {"method": name_of(self.method), "effort": self.settings.effort}
        attacker = {"intervention": self.intervention, "norm": self.norm}
        return asdict(self.vote) | attacker | search | self.settings.keywords()

    def towards(self, direction: Direction) -> Self:
        return replace(self, vote=self.vote.towards(direction))

    def by_default_search(self, effort: Effort | None = None) -> Self:
        """Ask the same of the method "auto", which takes no settings of the other methods."""
        own = self.settings
        settings = Settings(own.seed, effort or own.effort, own.time_limit)
        return replace(self, method="auto", settings=settings)
