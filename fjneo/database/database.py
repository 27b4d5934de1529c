"""The public face of a Neo4j connection."""

import time
from collections.abc import Mapping, Sequence
from typing import Any, Self

from fjneo.analyses.shared.result import Result
from fjneo.database import payload
from fjneo.database.address import Address
from fjneo.database.browser import browser_links
from fjneo.database.importing import import_graph
from fjneo.database.loading import load_network, read_graph
from fjneo.database.overview import overview
from fjneo.database.projection import Projection
from fjneo.database.runs import Runs, write_run
from fjneo.database.shipped_queries import run_query
from fjneo.database.transactions import Connection
from fjneo.errors import InputError
from fjneo.files.load import PathLike, read_files, split_options
from fjneo.network import Network
from fjneo.network.survey import survey
from fjneo.options import DEFAULT_LABEL, DEFAULT_PREFIX, DEFAULT_TYPE
from fjneo.progress import Progress, silent


class Database:
    """Made by `connect`, and best used in a `with` block."""

    def __init__(self, connection: Connection, address: Address | None) -> None:
        self._connection, self._address = connection, address
        self.runs = Runs(connection)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._address is not None:
            self._connection.driver.close()

    def load(
        self,
        label: str | Sequence[str] = DEFAULT_LABEL,
        types: str | Sequence[str] | Mapping[str, float] | None = None,
        *,
        progress: Progress = silent,
        **options: Any,
    ) -> Network:
        """Read a subgraph.

        Parameters
        ----------
        label : one or several
            A node with any of them is read.
        types : one, several, or a mapping to their weights
            FOLLOWS by default.
        **options
            `where`, `node_query`, `edge_query`, `parameters` and `type_weights` select the graph.
            `key`, `opinion`, `orientation` and the rest mirror the command's options.
        """
        return load_network(self._connection, Projection.of(label, types, **options), progress)

    def inspect(self, *, progress: Progress = silent, **projection: Any) -> dict[str, Any]:
        """The labels, types and usable properties; and, given `load`'s keywords, that subgraph."""
        found: dict[str, Any] = overview(self._connection) | {"projection": None}
        if projection or (DEFAULT_LABEL in found["labels"] and DEFAULT_TYPE in found["types"]):
            chosen = Projection.of(**projection)
            try:
                found["projection"] = survey(
                    read_graph(self._connection, chosen, progress), chosen.reading
                )
            except InputError as error:
                if projection:
                    raise
                found["problem"] = str(error)
        return found

    def write(
        self,
        result: Result,
        *,
        prefix: str = DEFAULT_PREFIX,
        progress: Progress = silent,
        **target: Any,
    ) -> str:
        """Store a result on its nodes, with an `FJRun`. Returns its id, as does `result.run`.

        A network that was not loaded from Neo4j is matched by `label` and `key`, as in `load`.
        """
        begun = time.perf_counter()
        projection = Projection.of(**{**(result.network.origin.projection or {}), **target})
        result.run = write_run(self._connection, result, projection, prefix, progress)
        result.seconds["write"] = time.perf_counter() - begun
        return result.run

    def import_files(
        self,
        edges: PathLike | None = None,
        nodes: PathLike | None = None,
        *,
        label: str = DEFAULT_LABEL,
        type: str = DEFAULT_TYPE,
        merge: bool = False,
        replace: bool = False,
        progress: Progress = silent,
        **options: Any,
    ) -> dict[str, Any]:
        """Store graph files, after checking all of them. Returns what was created and updated."""
        if edges is None and nodes is None:
            raise InputError("There is nothing to import. Give `edges=`, `nodes=` or both.")
        file_options, reading = split_options(options)
        progress("Reading files", 0, None)
        graph = payload.from_raw(read_files(edges, nodes, file_options, reading), reading, merge)
        return import_graph(
            self._connection, graph, label, type, reading.key, merge, replace, progress
        )

    def import_network(
        self,
        network: Network,
        *,
        label: str = DEFAULT_LABEL,
        type: str = DEFAULT_TYPE,
        merge: bool = False,
        replace: bool = False,
        progress: Progress = silent,
    ) -> dict[str, Any]:
        """Store a network, as `import_files` does."""
        return import_graph(
            self._connection,
            payload.from_network(network),
            label,
            type,
            "id",
            merge,
            replace,
            progress,
        )

    def query(
        self, name: str, *, prefix: str = DEFAULT_PREFIX, **parameters: Any
    ) -> list[dict[str, Any]]:
        """The rows of one of the shipped queries."""
        return run_query(self._connection, name, prefix, parameters)

    def browser_links(self, browser: str | None = None) -> dict[str, str]:
        """`result` opens Browser on the latest result, and `style` loads the stylesheet."""
        return browser_links(self._connection, self._address, browser)
