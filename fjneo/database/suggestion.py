"""Chooses the options that read a database's accounts and their links, and says why."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import result_properties
from fjneo.database.projection import BY_ELEMENT_ID, Projection
from fjneo.database.schema import Sample, Schema, Step, name_in_cypher

_KEY_NAMES = ("id", "screen_name", "username", "handle", "login", "uid", "uuid", "name")
_HANDLE_NAMES = ("screen_name", "username", "handle", "login", "display_name", "name")
_MOST_WORDS = 5  # in a property that may hold labels
Options = dict[str, Any]


def suggest_options(connection: Connection, given: Mapping[str, Any]) -> tuple[Options, list[str]]:
    """Complete the keywords of `Database.load`, and return them with sentences on the choice."""
    options = dict(given)
    labels = Projection.of(given["label"]).labels if given.get("label") else ()
    schema = Schema(connection, labels)
    if not labels:
        joined = [each.account for each in schema.paths]
        joined = joined or [each.start for each in schema.steps if each.start == each.end]
        if not joined:
            return options, ["No label was found whose nodes are joined to each other."]
        options["label"] = _most_numerous(connection, joined)
        labels = (options["label"],)
        schema = Schema(connection, labels)

    remarks = [f"The accounts are the nodes labelled {' or '.join(labels)}."]
    ours = result_properties(connection)
    accounts = {k: v for k, v in schema.sample_of_label(labels[0]).items() if k not in ours}
    if "key" not in given and not given.get("node_query"):
        options |= _key_and_name(connection, labels[0], accounts, given)
    if not {"types", "type_weights", "edge_query"} & given.keys():
        links, said = _links(schema, labels)
        options, remarks = links | options, [*remarks, *said]
    if "post_query" not in given and (query := schema.post_query(labels)):
        options["post_query"] = query
    remarks += _opinions_in(accounts, "On the accounts", options.get("key"))
    for post in dict.fromkeys(each for label in labels for each in schema.post_labels(label)):
        remarks += _opinions_in(schema.sample_of_label(post), f"On each {post}", None)
    first = {name: options[name] for name in ("label", "key") if name in options}
    return first | options, remarks


def _most_numerous(connection: Connection, labels: list[str]) -> str:
    def count(label: str) -> int:
        return int(connection.read(f"MATCH (n:{quoted(label)}) RETURN count(n)")[0][0])

    return max(dict.fromkeys(labels), key=count)


def _key_and_name(
    connection: Connection, label: str, sample: Sample, given: Mapping[str, Any]
) -> Options:
    def is_a_key(name: str) -> bool:
        query = f"MATCH (n:{quoted(label)}) RETURN count(DISTINCT n.{quoted(name)}) = count(n)"
        return {*map(type, sample[name])} <= {int, str} and bool(connection.read(query)[0][0])

    def place(name: str) -> int:
        plain = name.lower()
        return _KEY_NAMES.index(plain) if plain in _KEY_NAMES else 100 - plain.endswith("id")

    key = next(filter(is_a_key, sorted(sample, key=place)), BY_ELEMENT_ID)
    name = next((each for each in _HANDLE_NAMES if each in sample), key)
    return {"key": key} | ({"name": name} if name != key and "name" not in given else {})


def _links(schema: Schema, labels: tuple[str, ...]) -> tuple[Options, list[str]]:
    """Read the ways through posts if there are any, and else the relationships between accounts."""
    direct = [each for each in schema.steps if {each.start, each.end} <= {*labels}]
    steps = [*direct, *(each.step for each in schema.paths)]
    remarks = [f"Left out, since it is no sign of listening: {e}." for e in steps if e.is_hostile]
    direct = [each for each in direct if not each.is_hostile]
    if paths := [each for each in schema.paths if not each.step.is_hostile]:
        chosen = [
            f"One link for each {each.step}{'' if each.is_timed else ', which has no time'}."
            for each in paths
        ]
        options: Options = {"edge_query": [each.edge_query for each in paths]}
        options |= {"time": "time"} if any(each.is_timed for each in paths) else {}
        return options, [*chosen, *remarks, *map(_how_to_add, direct)]
    if not direct:
        return {}, [*remarks, "Nothing was found that joins these accounts."]
    options = {"types": [*dict.fromkeys(each.type for each in direct)]}
    if times := Counter(filter(None, map(schema.time_of_type, options["types"]))):
        options["time"] = times.most_common(1)[0][0]
    return options, [*(f"One link for each {each}." for each in direct), *remarks]


def _how_to_add(step: Step) -> str:
    start, kind, end = map(name_in_cypher, step)
    return (
        f"Seen, and left out: {step}. To read it too, add this to the queries: "
        f"MATCH (a:{start})-[:{kind}]->(b:{end}) RETURN a AS source, b AS target, 1 AS weight"
    )


def _opinions_in(sample: Sample, where: str, key: str | None) -> list[str]:
    """Name the properties that may hold opinions, each with the options that would read it."""
    remarks = []
    for name, values in sample.items():
        kinds, distinct = {*map(type, values)}, len({*map(str, values)})
        if name == key or distinct < 2:
            continue
        if kinds == {str} and distinct <= min(_MOST_WORDS, len(values) / 2):
            words = ", ".join(map(repr, sorted({*values})))
            how = "sides" if distinct == 2 else "opinion_map"
            remarks.append(f"{where}, {name!r} holds {words}. To read it, give opinion and {how}.")
        elif kinds <= {int, float} and -1 <= min(values) <= max(values) <= 1:
            how = " and opinion_range" * (min(values) < 0)
            span = f"numbers from {min(values):g} to {max(values):g}"
            remarks.append(f"{where}, {name!r} holds {span}. To read it, give opinion{how}.")
    return remarks
