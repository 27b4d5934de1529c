"""The relationships that show Browser who swayed whom. They are never links of the graph."""

import re
from collections.abc import Sequence

from fjneo.database.connection import Connection, Transaction
from fjneo.database.own_names import HEARS
from fjneo.database.projection import Projection
from fjneo.errors import InputError

_WITH_LINKS = """
    MATCH (r:FJRun) WHERE r.has_links AND r.superseded_by IS NULL RETURN r.id ORDER BY r.created"""
# Such as (a)-->(b), (a)-[r]->(b) or (a)-[:!BLOCKS]->(b).
_ANY_TYPE = re.compile(r"\)\s*<?-\s*(\[[^:\]]*(\]|\{)|\[[^\]]*:\s*[!%]|-)")


def require_named_types(projection: Projection, remedy: str) -> None:
    """Refuse the user's Cypher if it might follow fjneo's own relationships."""
    cypher = projection.cypher
    if _ANY_TYPE.search(cypher) and HEARS not in cypher and not re.search(r"(?i)\btype\(", cypher):
        raise InputError(
            f"Your Cypher follows relationships of any type, so it would take fjneo's own {HEARS} "
            f"for links of the graph. Name their types in it, or {remedy}."
        )


def require_own_links_unread(connection: Connection, projection: Projection) -> None:
    if HEARS in projection.types:
        raise InputError(
            f"{HEARS} shows a result, and is no link of the graph. Name other `types=`."
        )
    if runs := connection.read(_WITH_LINKS):
        require_named_types(projection, f"remove those with `fjneo runs drop {runs[-1][0]}`")


def create_links(tx: Transaction, pairs: Sequence[Sequence[str]], run: str) -> None:
    """Join each pair of element ids, from the listener to the account that it hears."""
    tx.run(
        "UNWIND $pairs AS pair MATCH (listener) WHERE elementId(listener) = pair[0] "
        "MATCH (heard) WHERE elementId(heard) = pair[1] "
        f"CREATE (listener)-[:{HEARS} {{run: $run}}]->(heard)",
        pairs=pairs,
        run=run,
    ).consume()


def delete_links(tx: Transaction, ids: Sequence[str], runs: Sequence[str]) -> None:
    """Delete the relationships of these runs that start at these nodes."""
    if runs:
        tx.run(
            f"UNWIND $ids AS id MATCH (n)-[link:{HEARS}]->() "
            "WHERE elementId(n) = id AND link.run IN $runs DELETE link",
            ids=ids,
            runs=runs,
        ).consume()
