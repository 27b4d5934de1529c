"""Writes a new `fjneo.toml`, with comments."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fjneo.errors import InputError
from fjneo.options import option_for

from .terminal import printable

_WIDTH = 100


def require_new(path: str) -> None:
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"This saves options, and not {path}. Give --output fjneo.toml.")
    if Path(path).exists():
        raise InputError(
            f"{path} exists, and is never replaced. Move it away, or name another file."
        )


def save_options(path: str, options: Mapping[str, Any], remarks: Sequence[str]) -> None:
    lines = [
        "# `fjneo inspect` chose these options. Check them, and change whatever is wrong.",
        "#",
    ]
    for remark in remarks:
        # A name from the database must not end its comment, and so become an option.
        text = printable(remark).replace("\n", " ")
        lines += textwrap.wrap(
            text,
            _WIDTH,
            initial_indent="# ",
            subsequent_indent="#   ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    named = {option_for(name)[2:].replace("-", "_"): value for name, value in options.items()}
    with Path(path).open("x", encoding="utf-8") as file:
        file.write("\n".join([*lines, "", tomli_w.dumps(named, multiline_strings=True)]))
