"""Options that several commands share are declared once, as a `Group`."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

import click

from .help_layout import Option

_Command = TypeVar("_Command", bound=click.Command)


class Group:
    """A decorator that adds options to a command, and takes their values out of its keywords."""

    def __init__(self, *options: Option, heading: str = "") -> None:
        self.options = options
        for each in options if heading else ():
            each.heading = heading

    def __add__(self, other: "Group") -> "Group":
        return Group(*self.options, *other.options)

    def __call__(self, command: _Command) -> _Command:
        command.params.extend(self.options)
        return command

    @property
    def names(self) -> list[str]:
        return [str(option.name) for option in self.options]

    def without(self, name: str) -> "Group":
        return Group(*(option for option in self.options if option.name != name))

    def take(self, values: dict[str, Any]) -> dict[str, Any]:
        taken = {str(option.name): values.pop(str(option.name), None) for option in self.options}
        return options_given(taken)


def options_given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None and value != ()}


def option(declaration: str, text: str, kind: Any = None, **more: Any) -> Option:
    kind = click.Choice(kind) if isinstance(kind, tuple) else kind
    if not more.get("multiple") and not more.get("required"):
        more.setdefault("default", None)
    return Option(declaration.split(), help=text, type=kind, **more)


def switch(declaration: str, text: str) -> Option:
    return option(declaration, text, is_flag=True)


def pairs(
    convert: Callable[[str], Any], commas: bool = False
) -> Callable[..., dict[str, Any] | None]:
    def parse(
        _: click.Context, __: click.Parameter, texts: tuple[str, ...]
    ) -> dict[str, Any] | None:
        found = {}
        for item in (part for text in texts for part in (text.split(",") if commas else [text])):
            name, equals, value = item.rpartition("=") if convert is float else item.partition("=")
            try:
                if not (equals and name):
                    raise ValueError
                found[name] = convert(value)
            except ValueError:
                kind = "NUMBER" if convert is float else "VALUE"
                raise click.BadParameter(f"{item!r} is not of the form NAME={kind}.") from None
        return found or None

    return parse


def json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def number_or_word(_: click.Context, __: click.Parameter, text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def as_list(
    _: click.Context, __: click.Parameter, given: tuple[str, ...] | None
) -> list[str] | None:
    return None if given is None else list(given)
