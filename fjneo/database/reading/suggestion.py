"""Chooses the options that read a database's accounts and their links, and says why."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from fjneo.database.connection import Connection, quoted
from fjneo.database.projection import BY_ELEMENT_ID, Projection
from fjneo.database.reading.listening import (
    Way,
    direct_ways,
    post_query,
    posts_in,
    ways_through_posts,
)
from fjneo.database.reading.schema import Sample, Schema, time_among
from fjneo.database.run_records import result_properties

_LASTING = re.compile("(?i)id(_str)?$|^uri$")  # unlike a handle, which its owner can change
_HANDLE_NAMES = ("screen_name", "username", "handle", "login", "display_name", "name")
_MOST_WORDS = 5  # in a property that may hold labels
Options = dict[str, Any]


def suggest_options(connection: Connection, given: Mapping[str, Any]) -> tuple[Options, list[str]]:
    """Complete the keywords of `Database.load`, and return them with sentences on the choice."""
    options = dict(given)
    labels = Projection.of(given["label"]).labels if given.get("label") else ()
    schema = Schema(connection, labels)
    if not labels:
        joined = [each.account for each in ways_through_posts(schema)]
        joined = joined or [each.start for each in schema.steps if each.start == each.end]
        if not joined:
            return options, ["No label was found whose nodes are joined to each other."]
        sizes = {each: connection.count(f"MATCH (:{quoted(each)})") for each in joined}
        options["label"] = max(sizes, key=sizes.__getitem__)
        labels = (options["label"],)
        schema = Schema(connection, labels)

    remarks = [f"The accounts are the nodes labelled {' or '.join(labels)}."]
    ours = result_properties(connection)
    accounts = {k: v for k, v in schema.sample_of_label(labels[0]).items() if k not in ours}
    if "key" not in given and not given.get("node_query"):
        options |= _key_and_name(connection, labels[0], accounts, given)
    if not {"types", "type_weights", "edge_query"} & given.keys():
        links, said = _links(connection, schema, labels, options)
        options, remarks = links | options, [*remarks, *said]
    if "post_query" not in given and (query := post_query(schema)):
        options["post_query"] = query
    remarks += _opinions_in(accounts, "On the accounts", options.get("key"))
    for post in dict.fromkeys(each.post for each in posts_in(schema)):
        remarks += _opinions_in(schema.sample_of_label(post), f"On each {post}", None)
    first = {name: options[name] for name in ("label", "key") if name in options}
    return first | options, remarks


def _key_and_name(
    connection: Connection, label: str, sample: Sample, given: Mapping[str, Any]
) -> Options:
    def is_a_key(name: str) -> bool:
        query = f"MATCH (n:{quoted(label)}) RETURN count(DISTINCT n.{quoted(name)}) = count(n)"
        return {*map(type, sample[name])} <= {int, str} and bool(connection.read(query)[0][0])

    def place(name: str) -> tuple[int, ...]:
        as_a_handle = (*_HANDLE_NAMES, name.lower()).index(name.lower())
        return name.lower() != "id", not _LASTING.search(name), as_a_handle

    key = next(filter(is_a_key, sorted(sample, key=place)), BY_ELEMENT_ID)
    name = next((each for each in _HANDLE_NAMES if each in sample), key)
    return {"key": key} | ({"name": name} if name != key and "name" not in given else {})


def _links(
    connection: Connection, schema: Schema, labels: tuple[str, ...], given: Options
) -> tuple[Options, list[str]]:
    """Read every way in which accounts listen: by its type if all are direct, else by a query."""
    ways = [*direct_ways(schema, labels), *ways_through_posts(schema)]
    hostile = dict.fromkeys(way.step for way in ways if way.step.is_hostile)
    remarks = [f"Left out, since it is no sign of listening: {step}." for step in hostile]
    friendly = [way for way in ways if not way.step.is_hostile]
    told = {way: sentence for way in friendly if (sentence := _told(connection, way, given))}
    if not told:
        return {}, [*remarks, "Nothing was found that joins these accounts."]
    remarks = [*(text for way, text in told.items() if not way.question), *remarks]
    for question in dict.fromkeys(way.question for way in told if way.question):
        readings = (text for way, text in told.items() if way.question == question)
        remarks.append(f"{question} Either: {' Or: '.join(readings)}")
    if any(way.posts or way.question for way in told):
        options: Options = {"edge_query": [way.to_save() for way in told], "orientation": "natural"}
        return options | ({"time": "time"} if any(way.time for way in told) else {}), remarks
    options = {"types": [*dict.fromkeys(way.step.type for way in told)]}
    times = Counter(filter(None, (time_among(schema.sample_of_type(e)) for e in options["types"])))
    return options | ({"time": times.most_common(1)[0][0]} if times else {}), remarks


def _told(connection: Connection, way: Way, options: Options) -> str | None:
    """Say how often accounts listen in this way, with an example. None if they never do."""
    names = [quoted(options[each]) for each in ("name", "key") if options.get(each)]
    shown = [f"coalesce({''.join(f'{n}.{name}, ' for name in names)}elementId({n}))" for n in "ab"]
    example = connection.read(f"{way.match} RETURN {', '.join(shown)} LIMIT 1")
    if not example:
        return None
    count = connection.count(way.match)
    times = "Once" if count == 1 else f"{count:,} times"
    return f"{times}, {way.meaning}, as {example[0][0]} does to {example[0][1]}."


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
