"""The relationships that show Browser who swayed whom. They are never links of the graph."""

from collections.abc import Sequence

from fjneo.database.connection import Transaction
from fjneo.database.own_names import HEARS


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
