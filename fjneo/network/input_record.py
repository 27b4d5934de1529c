"""How a network was read: what every result gives as `input`, and the same in words."""

from typing import Literal, TypedDict


class Filled(TypedDict):
    """How many nodes or edges took a default, and its value on the final scale."""

    count: int
    value: float


class InputRecord(TypedDict):
    format: str
    """The format of the file of edges, or "neo4j", "pandas", "networkx" or "matrix"."""
    header: bool | None
    """Whether the first row of a table of edges was taken for headings."""
    orientation: Literal["natural", "reverse", "undirected", "mixed"]
    orientation_from: Literal["option", "input", "default"]
    source: str | None
    """The column that was taken for an edge's start, where there are columns."""
    target: str | None
    weight: str
    """The column or property of the weights, or "unweighted"."""
    dropped_edges: int
    """How many edges were left out for their negative weight."""
    opinion: str | None
    """The column or property of the opinions."""
    resistance: str | None
    """The column or property of the resistances."""
    resistance_from: Literal["input", "default", "degree"]
    voters: int
    protected: int
    estimated: int
    """How many of the opinions are estimates."""
    sampled: int
    """How many nodes were drawn at random, to be labelled."""
    pinned_share: float | None
    """The share of the voters on the high side, if the estimate was held to one."""
    defaults: dict[str, Filled]
    """For each kind of value that some took a default for, such as "opinion"."""
    ignored: list[str]


def from_matrix(weighted: bool, default_resistance: bool) -> InputRecord:
    return InputRecord(
        format="matrix",
        header=None,
        orientation="natural",
        orientation_from="input",
        source="row",
        target="column",
        weight="entries" if weighted else "unweighted",
        dropped_edges=0,
        opinion=None,
        resistance=None,
        resistance_from="default" if default_resistance else "input",
        voters=0,
        protected=0,
        estimated=0,
        sampled=0,
        pinned_share=None,
        defaults={},
        ignored=[],
    )


def in_words(record: InputRecord, nodes: int) -> list[str]:
    """One line on the edges, and one on the nodes."""
    return [f"Edges: {'; '.join(_edges(record))}.", f"Nodes: {'; '.join(_nodes(record, nodes))}."]


def _edges(record: InputRecord) -> list[str]:
    start, end = (
        (repr(record["source"]), repr(record["target"]))
        if record["source"]
        else ("each start node", "its end node")
    )
    if record["source"] == "row":
        start, end = "each row of the matrix", "its columns"
    parts = [
        {
            "natural": f"{start} listens to {end}",
            "reverse": f"reversed, so that {start} is heard by {end}",
            "undirected": f"undirected, between {start} and {end}",
            "mixed": f"{start} listens to {end}, and both ways where the input says so",
        }[record["orientation"]],
        "unweighted" if record["weight"] == "unweighted" else f"weighted by {record['weight']!r}",
    ]
    if record["header"] is False:
        parts.append("no header was assumed")
    if filled := record["defaults"].get("weight"):
        parts.append(f"{filled['count']:,} took the default weight {filled['value']:g}")
    if record["dropped_edges"]:
        parts.append(f"{record['dropped_edges']:,} of negative weight dropped")
    return parts


def _nodes(record: InputRecord, nodes: int) -> list[str]:
    parts = [f"opinions from {record['opinion']!r}"] if record["opinion"] else []
    if record["estimated"]:
        parts.append(f"{record['estimated']:,} of the {nodes:,} opinions estimated")
    if record["sampled"]:
        parts.append(f"{record['sampled']:,} sampled at random")
    if record["pinned_share"]:
        parts.append(f"the high side's share pinned at {record['pinned_share']:g}")
    if record["resistance_from"] == "degree":
        parts.append("resistances from their degrees (the classic model)")
    elif record["resistance_from"] == "input":
        name = record["resistance"]
        parts.append(f"resistances from {name!r}" if name else "resistances as given")
    elif "resistance" not in record["defaults"]:
        parts.append("the default resistance 0.5 for all")
    for role, filled in record["defaults"].items():
        if role != "weight":
            value = (
                bool(filled["value"]) if role in ("voter", "protected") else f"{filled['value']:g}"
            )
            parts.append(f"{filled['count']:,} of {nodes:,} took the default {role} {value}")
    parts.append("all vote" if record["voters"] == nodes else f"{record['voters']:,} vote")
    parts.append(f"{record['protected']:,} protected" if record["protected"] else "none protected")
    return parts + [f"{name!r} ignored" for name in record["ignored"]]
