"""The labels and properties that fjneo puts into a database."""

import hashlib
import re

from fjneo.options import DEFAULT_PREFIX

ROLE_LABELS = ("FJAbove", "FJBelow", "FJSwayed", "FJStooge", "FJFlagged", "FJProtect")
"""Browser colours nodes by these."""
MARKER = "FJNode"
HEARS = "FJ_HEARS"
"""The type of the relationships that `write_links` stores."""
SCORE_LISTS = ("opinion_times", "opinion_scores")
"""Where a node keeps the scores of which its opinion is the mean, with their times."""
POSTED_PROPERTY, PLATFORM_PROPERTY = "import_posted", "import_platform"
"""Whether an account wrote any of the posts, and where those were written."""
LABELLED_PROPERTY = "import_labelled"
"""Beside posts or scores: true if an opinion is a label, false if it is their mean or a default."""
CREATED_PROPERTY = "import_created"
"""True if an import made the node, and false if it only added posts to one of the user's."""
BOOKKEEPING = (POSTED_PROPERTY, PLATFORM_PROPERTY, LABELLED_PROPERTY, CREATED_PROPERTY)
BEHIND_AN_OPINION = ("opinion", "known", LABELLED_PROPERTY, *SCORE_LISTS)
_RECORDS = ("FJRun", "FJImport", "FJImported", "FJPosts", "FJForgotten", "FJLane")


def marker(prefix: str) -> str:
    """Return the label of the nodes that hold values under a prefix. It finds them with no scan."""
    return under_prefix(MARKER, prefix)


def under_prefix(label: str, prefix: str) -> str:
    """Return one of fjneo's labels as a prefix has it, such as FJStooge_a_ for the prefix a_."""
    if prefix == DEFAULT_PREFIX:
        return label
    if re.fullmatch(r"\w{1,100}", prefix, re.ASCII):
        return f"{label}_{prefix}"
    return label + hashlib.sha256(prefix.encode()).hexdigest()[:16]


def labels_for(prefix: str) -> tuple[str, ...]:
    return tuple(under_prefix(label, prefix) for label in (MARKER, *ROLE_LABELS))


def is_own_label(label: str) -> bool:
    stems = "|".join((MARKER, *ROLE_LABELS))
    return label in _RECORDS or bool(re.fullmatch(rf"({stems})(_\w+|[0-9a-f]{{16}})?", label))
