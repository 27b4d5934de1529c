"""Settles what a page is about: one network, one vote and one attacker."""

from collections.abc import Mapping, Sequence
from typing import Any

from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.stored import question_of
from fjneo.errors import InputError
from fjneo.network import Network, premises_of
from fjneo.network.lookups import strength_of
from fjneo.network.pushing import without_push

VOTE = ("model", "threshold", "quantile", "direction")


def picked(keywords: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: keywords[name] for name in names if name in keywords}


def one_network(given: Sequence[Result | Network]) -> Network:
    """Return the network of these results. If flagged accounts push a side in one, that is it."""
    networks = [each if isinstance(each, Network) else each.network for each in given]
    if len({without_push(network).fingerprint for network in networks}) != 1:
        raise InputError("A report needs results on one graph. Give only results that share it.")
    return next((network for network in networks if premises_of(network).pushing), networks[0])


def is_about(result: Result, network: Network) -> bool:
    """Tell whether a result took the opinions as the page does, with the same push and strength."""
    strengths = {strength_of(each, result.threshold) for each in (result.network, network)}
    return result.network.fingerprint == network.fingerprint and len(strengths) == 1


def one_question(results: Sequence[Result], asked: Mapping[str, Any]) -> dict[str, Any]:
    """Return the vote and the attacker that these results and keywords share, with the keywords."""
    question = {name: value for name, value in asked.items() if value != "auto"}
    for result in results:
        for name, value in question_of(result).items():
            if question.setdefault(name, value) != value:
                raise InputError(
                    f"A report is about one vote and one attacker, but the {result.analysis} has "
                    f'`{name}="{value}"`, and the rest `{name}="{question[name]}"`. '
                    "Run it again like the rest, or leave it out."
                )
    for result in results:  # what it does not insist on is still the best default
        question = picked(result.settings, "model", "threshold") | question
    return question
