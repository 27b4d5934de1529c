"""The words in which people label accounts: a side, or one of five steps between the sides."""

from collections.abc import Sequence

_DEFAULT_SIDES = "low", "high"
# The firm steps stop short of 0 and 1, at which nobody could be swayed. Together with the leaning
# ones they lie 0.6 of the way to the extreme on average, as opinions on real graphs roughly do.
_STEPS = 0.1, 0.3, 0.5, 0.7, 0.9
NO_POSITION = "no position"
"""The label of an account that does not vote. One that is "neutral" does."""
TYPICAL = 0.2, 0.8
"""What a bare side counts as, in a column in which other labels tell their strength."""


def steps_between(sides: Sequence[str] | None) -> dict[str, float]:
    """Return the five labels that a form offers, each with its opinion.

    >>> list(steps_between(["No", "Yes"]))
    ['firmly No', 'leaning No', 'neutral', 'leaning Yes', 'firmly Yes']
    """
    low, high = sides or _DEFAULT_SIDES
    words = f"firmly {low}", f"leaning {low}", "neutral", f"leaning {high}", f"firmly {high}"
    return dict(zip(words, _STEPS, strict=True))


def label_words(sides: Sequence[str] | None) -> dict[str, float]:
    """Return every word that is a label, in lower case, with its opinion from 0 to 1."""
    words = steps_between(None) | {NO_POSITION: 0.5}
    if sides:
        words |= steps_between(sides) | {sides[0]: 0.0, sides[1]: 1.0}
    return {word.strip().lower(): opinion for word, opinion in words.items()}
