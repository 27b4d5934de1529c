"""`fjneo.toml`: saved options, which serve as the defaults of a command."""

import difflib
import json
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from fjneo.errors import InputError
from fjneo.options import option_for

USUAL_NAME = "fjneo.toml"
# The file may have come with someone's data, so it can neither send a login nor change anything.
_REFUSED = {
    *("--uri", "--env-file", "--username", "--password", "--database", "--scheduler", "--browser"),
    *("--output", "--write", "--yes", "--replace", "--merge", "--prefix", "--run", "--config"),
    *("--before", "--write-links"),
}
_PATHS = ("--edges", "--nodes", "--stooges")
_OF_FILES = ("--edges", "--format", "--source", "--target", "--post", "--parent")
_OF_NEO4J = ("--where", "--node-query", "--edge-query", "--post-query", "--param")
_APPLIED_AT_EACH_READING = ("--exclude",)
_WITH_A_STORED_RUN = (
    *("--protect", "--by", "--anonymise", "--sensitivity", "--samples"),
    *("--flagged", "--flag-column", "--flag-value", "--flag-above", "--push", "--alert-below"),
)


def saved_options(
    command: click.Command, given: Mapping[str, Any], root: click.Command
) -> dict[str, Any]:
    """Read the saved options, by the names of this command's parameters.

    `given` holds those on the command line.
    """
    path = Path(given.get("config", USUAL_NAME))
    if "config" not in given and not path.is_file():
        return {}
    own = {spelling: each for each in command.params for spelling in each.opts}
    typed = {spelling for spelling, each in own.items() if each.name in given}
    saved = {"--config": str(path)}
    for key, value in _read(path).items():
        option = _checked(path, key, value, set(_spellings(root)))
        is_for_later = command.name == "import" and option in _APPLIED_AT_EACH_READING
        if option in own and not (is_for_later or _gives_way(option, typed, command.name)):
            saved[option] = _as_typed(path, key, own[option], value)
    deletes = "--replace" in typed or command.name == "forget"
    if deletes and "--label" in saved and "--label" not in typed:
        how = "--replace would delete it" if "--replace" in typed else "this would delete from it"
        raise InputError(f"{path} names the label, and {how}. Give --label too.")
    return {str(own[option].name): value for option, value in saved.items()}


def _read(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        return tomllib.loads(data.decode(json.detect_encoding(data)))  # by its byte-order mark
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check --config.") from None
    except RecursionError:
        raise InputError(f"{path} nests too deeply. Write one option on each line.") from None
    except ValueError as error:
        raise InputError(
            f"{path} is not valid TOML ({error}). Write each option like opinion = 'stance'. "
            "A path with backslashes needs those single quotes."
        ) from None


def _spellings(root: click.Command) -> Iterator[str]:
    for command in getattr(root, "commands", {}).values():
        own = [name for each in command.params for name in each.opts if name.startswith("--")]
        yield from own if "--config" in own else ()


def _checked(path: Path, key: str, value: object, options: Collection[str]) -> str:
    option = option_for(key.replace("-", "_"))
    if option in _REFUSED or re.search("pass|secret|token|^neo4j", key, re.IGNORECASE):
        raise InputError(
            f"{path} may not hold {key!r}, since a saved option must not redirect a login "
            "or change anything. Remove it, and give it on the command line or in the environment."
        )
    if option not in options:
        usable = [name[2:].replace("-", "_") for name in options if name not in _REFUSED]
        near = difflib.get_close_matches(key, usable, 1)
        hint = (
            f"Did you mean {near[0]!r}?" if near else "`fjneo flip --help-all` lists the options."
        )
        hint = (
            "Options stand at the top, under no heading."
            if isinstance(value, dict) and not near
            else hint
        )
        raise InputError(f"{path} has the key {key!r}, which no command knows. {hint}")
    # Cypher is checked by its plan, but a query that the user types may fetch what a value names.
    if option == "--param" and "://" in str(value):
        raise InputError(
            f"In {path}, {key!r} could reach another address. Give it on the command line."
        )
    return option


def _gives_way(option: str, typed: Collection[str], command: str | None) -> bool:
    """Tell whether a saved option lapses, as it does if the command line names another source."""
    if "--run" in typed:
        return option not in _WITH_A_STORED_RUN
    if "--edges" in typed or "file" in typed:
        return option in (*_OF_NEO4J, "--edges")
    if option == "--edge-query":
        return bool({"--type", "--type-weight"} & set(typed))
    names_a_source = "--label" in typed and command != "import"  # there it names the destination
    return option in _OF_FILES and (names_a_source or any(each in typed for each in _OF_NEO4J))


def _as_typed(path: Path, key: str, option: click.Parameter, value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{name}={json.dumps(each, default=str)}" for name, each in value.items()]
    items = [
        each if isinstance(each, bool) else str(each)
        for each in (value if isinstance(value, list) else [value])
    ]
    spelling = option.opts[0]
    if spelling in (*_PATHS, "--flagged"):
        _refuse_escapes(path, key, items)
    if spelling in _PATHS or (spelling == "--flagged" and (path.parent / str(value)).is_file()):
        items = [str(path.parent / str(each)) for each in items]
    if option.multiple or option.nargs > 1:
        return items
    if len(items) != 1:
        raise InputError(f"In {path}, {key!r} takes one value, not a list.")
    return items[0]


def _refuse_escapes(path: Path, key: str, items: list[Any]) -> None:
    """Refuse a Windows path between double quotes, in which TOML has read an escape."""
    for item in items:
        if found := re.search(r"[\t\n\r\b\f]", str(item)):
            character = {"\t": "a tab", "\n": "a line break"}.get(found[0], "a control character")
            raise InputError(
                f"In {path}, the path of {key!r} holds {character}, since TOML reads "
                f"{json.dumps(found[0])} so. Put the path in single quotes, or write / for \\."
            )


def saved_among(values: Mapping[str, Any]) -> dict[str, Any]:
    """Pick out the values of the running command that came from the file, and were not typed."""
    source_of = click.get_current_context().get_parameter_source
    saved = click.core.ParameterSource.DEFAULT_MAP
    return {name: value for name, value in values.items() if source_of(name) == saved}
