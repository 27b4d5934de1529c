"""The public face of a Neo4j connection."""

import datetime
import time
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack, overload

from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result
from fjneo.database.connection import Connection, quoted
from fjneo.database.driver_errors import Address
from fjneo.database.importing import payload
from fjneo.database.importing.file_imports import import_files, import_plain
from fjneo.database.importing.forgetting import Forgetting
from fjneo.database.importing.marks import warn_of_marks
from fjneo.database.importing.record import OF_LINKS, read_record
from fjneo.database.importing.target import ImportTarget
from fjneo.database.plain_reading import Guard
from fjneo.database.projection import Projection
from fjneo.database.reading.listening import paths_through_posts
from fjneo.database.reading.loading import load_network, read_graph
from fjneo.database.reading.overview import can_be_read, overview
from fjneo.database.reading.own_values import require_named_types, require_own_input_kept
from fjneo.database.reading.stored_estimate import prefix_for_estimate
from fjneo.database.reading.suggestion import suggest_options
from fjneo.database.runs.browser import browser_links
from fjneo.database.runs.runs import Runs, write_run
from fjneo.database.runs.shipped_queries import run_query
from fjneo.database.runs.targets import require_right_to_write
from fjneo.errors import InputError
from fjneo.io.ingest.graph_summary import summarise_graph
from fjneo.io.load import split_options
from fjneo.keywords import (
    FileKeywords,
    Paths,
    ProjectionKeywords,
    SubgraphKeywords,
    checks_keywords,
    path_list,
)
from fjneo.network import Network
from fjneo.network.input_warnings import collecting_notes
from fjneo.options import (
    BATCH_SIZE,
    DEFAULT_LABEL,
    DEFAULT_PREFIX,
    DEFAULT_TYPE,
    verdict_prefix,
    whole_number,
)
from fjneo.progress import Progress, as_callback, silent

if TYPE_CHECKING:
    import pandas as pd

    from fjneo.reporting.report import Report


class Database:
    """A connection to Neo4j, which `connect` makes. Use it in a `with` block."""

    def __init__(self, connection: Connection, address: Address | None) -> None:
        self._connection, self._address = connection, address
        self._saved: Collection[str] = ()
        self.runs = Runs(connection)
        """The results that were written: list, show, restore, resume or drop them."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the connection. A driver of your own is left open."""
        if self._address is not None:
            self._connection.close()

    @checks_keywords
    def load(
        self,
        label: str | Sequence[str] = DEFAULT_LABEL,
        types: str | Sequence[str] | Mapping[str, float] | None = None,
        *,
        progress: Progress | bool = silent,
        **options: Unpack[SubgraphKeywords],
    ) -> Network:
        """Read a part of the database as a network. A relationship's start listens to its end.

        Parameters
        ----------
        label
            One label or several. A node with any of them is read.
        types
            The relationship types to read, or a mapping to their weights. By default "FOLLOWS".
        progress
            True shows a bar. A function is called with the stage, the amount done, and any total.
        **options
            `where`, `node_query`, `edge_query`, `parameters` and `type_weights` select the graph.
            `key`, `opinion`, `orientation` and the rest say which property means what.
            `nodes` names tables, such as one of labels, whose values are laid over the nodes.
        """
        progress = as_callback(progress)
        return load_network(self._connection, Projection.of(label, types, **options), progress)

    @checks_keywords
    def inspect(
        self, *, progress: Progress | bool = silent, **projection: Unpack[ProjectionKeywords]
    ) -> dict[str, Any]:
        """Describe the database: its `labels` and `types`, and their properties.

        Keywords such as `label` and `types` select a subgraph. Its size, its missing values and
        the memory that it needs then stand under `projection`. Where only posts join the accounts,
        `through_posts` has a query for each way in which they do. `options` has keywords with which
        `load` reads them all, and `remarks` says why, and what else was seen.
        """
        progress = as_callback(progress)
        found: dict[str, Any] = overview(self._connection) | {"projection": None}
        found["through_posts"] = paths_through_posts(self._connection)
        found["options"], found["remarks"] = suggest_options(self._connection, projection)
        chosen = Projection.of(**projection).resolved(self._connection)
        if projection and not can_be_read(chosen, found):
            chosen = Projection.of(**found["options"]).resolved(self._connection)
        if projection or (DEFAULT_LABEL in found["labels"] and chosen.types[0] in found["types"]):
            try:
                with collecting_notes():
                    warn_of_marks(self._connection, chosen.labels)
                    raw = read_graph(self._connection, chosen, progress)[0]
                    found["projection"] = summarise_graph(raw, chosen.reading)
            except InputError as error:
                if projection:
                    raise
                found["problem"] = str(error)
        return found

    @checks_keywords
    def check_write(
        self,
        *,
        prefix: str = DEFAULT_PREFIX,
        write_links: bool = False,
        **source: Unpack[ProjectionKeywords],
    ) -> None:
        """Raise an error now, before a long search, if its result could not be written.

        The keywords are those that will load the graph. The user must have the right to write, and
        the graph must not be read from properties that a write with this prefix would erase.
        """
        projection = Projection.of(**source)
        if write_links:
            require_named_types(projection, "leave out `write_links=True`")
        require_own_input_kept(self._connection, projection, prefix)
        require_right_to_write(self._connection, projection, prefix)

    @checks_keywords
    def write(
        self,
        result: "Result | Report",
        *,
        prefix: str = DEFAULT_PREFIX,
        write_links: bool = False,
        batch_size: int = BATCH_SIZE,
        progress: Progress | bool = silent,
        **target: Unpack[ProjectionKeywords],
    ) -> str:
        """Store a result as properties of its nodes, and as an `FJRun` node. Returns the run's id.

        The properties' names start with `prefix`, and a run replaces the earlier one of its kind.
        If the network did not come from Neo4j, its nodes are found by the keywords `label` and
        `key`. One transaction locks and writes `batch_size` nodes. Of a `Report`, the verdict is
        stored, with `report_` after the prefix. For any attack, `write_links` also stores who
        swayed whom as `FJ_HEARS` relationships, which Browser can show.
        """
        progress = as_callback(progress)
        result = result if isinstance(result, Result) else result.result
        prefix = verdict_prefix(prefix) if result.analysis == "report" else prefix
        begun = time.perf_counter()
        projection = Projection.of(**{**(result.given.origin.projection or {}), **target})
        projection = projection.resolved(self._connection)
        whole_number("batch_size", batch_size, 1)
        if prefix == DEFAULT_PREFIX and result.analysis == "estimate":
            prefix = prefix_for_estimate(self._connection, projection, result.given.origin)
        if write_links:
            if not isinstance(result, InterventionResult):
                raise InputError(
                    "`write_links=True` needs a flip, shift, whatif or report. Leave it out."
                )
            require_named_types(projection, "leave out `write_links=True`")
        require_own_input_kept(self._connection, projection, prefix)
        result.run = write_run(
            self._connection, result, projection, prefix, batch_size, progress, write_links
        )
        result.seconds["write"] = time.perf_counter() - begun
        return result.run

    @checks_keywords
    def import_files(
        self,
        edges: Paths | None = None,
        nodes: Paths | None = None,
        *,
        label: str = DEFAULT_LABEL,
        type: str = DEFAULT_TYPE,
        merge: bool = False,
        replace: bool = False,
        batch_size: int | None = None,
        progress: Progress | bool = silent,
        **options: Unpack[FileKeywords],
    ) -> dict[str, Any]:
        """Store graph files in Neo4j, under a label and a relationship type. Returns the counts.

        The files are checked whole first, and only what is missing is created. If the label holds
        another graph, `merge` adds to it and `replace` deletes it first. The other keywords say
        how to read the files, as in `opinion="stance"` or `orientation="undirected"`. A merge keeps
        those that the label was imported with.
        """
        progress = as_callback(progress)
        if edges is None and nodes is None:
            raise InputError("There is nothing to import. Give `edges=`, `nodes=` or both.")
        file_options, reading = split_options(options)
        progress("Reading files", 0, None)
        given = {"--edges": path_list(edges), "--nodes": path_list(nodes)}
        arguments = [word for option, names in given.items() for n in names for word in (option, n)]
        arguments += [] if type == DEFAULT_TYPE else ["--type", type]
        how = merge, replace, batch_size, progress, arguments
        where_to = ImportTarget(self._connection, label, type, reading.key, *how)
        return import_files(where_to, edges, nodes, file_options, reading, self._saved)

    @checks_keywords
    def import_network(
        self,
        network: Network,
        *,
        label: str = DEFAULT_LABEL,
        type: str = DEFAULT_TYPE,
        merge: bool = False,
        replace: bool = False,
        batch_size: int | None = None,
        progress: Progress | bool = silent,
    ) -> dict[str, Any]:
        """Store a network in Neo4j, under a label and a relationship type. Returns the counts.

        Only what is missing is created. If the label holds another graph, `merge` adds to it and
        `replace` deletes it first.
        """
        how = merge, replace, batch_size, as_callback(progress)
        where_to = ImportTarget(self._connection, label, type, "id", *how)
        return import_plain(payload.from_network(network), where_to, "a network")

    @checks_keywords
    def forget(
        self,
        accounts: str | int | Collection[Any] = (),
        *,
        before: str | datetime.date | None = None,
        keep_weeks: int | None = None,
        unfinished: bool = False,
        label: str = DEFAULT_LABEL,
        key: str | None = None,
        batch_size: int | None = None,
        progress: Progress | bool = silent,
    ) -> dict[str, Any]:
        """Remove accounts, or old posts, from an imported label and from all that fjneo keeps.

        Later imports leave them out too. Returns how many `accounts`, `links` and `posts` went.
        If it is interrupted, call it again.

        Parameters
        ----------
        accounts
            Ids or handles. Each goes with its links and its posts, and stored runs lose its id.
        before
            A time such as "2024-03-01", in UTC. Older posts go, and so do the accounts that are
            then left with nothing and have no label. It takes the place of an earlier cut-off.
        keep_weeks
            In place of `before`: keep the latest so many calendar weeks that hold posts.
        unfinished
            Give up an interrupted import whose files are lost. The posts that it stored go.
        label
            The label under which the graph was imported.
        key
            The property that identifies a node. By default that of the import, or "id".
        batch_size
            How many nodes one transaction locks and changes.
        progress
            True shows a bar. A function is called with the stage, the amount done, and any total.
        """
        plan = Forgetting(
            self._connection, accounts, before, unfinished, label, key, batch_size, keep_weeks
        )
        return plan.run(as_callback(progress))

    @overload
    def query(
        self, name: str, *, prefix: str = ..., as_frame: Literal[False] = ..., **parameters: object
    ) -> list[dict[str, Any]]: ...

    @overload
    def query(
        self, name: str, *, prefix: str = ..., as_frame: Literal[True], **parameters: object
    ) -> "pd.DataFrame": ...

    def query(
        self,
        name: str,
        *,
        prefix: str = DEFAULT_PREFIX,
        as_frame: bool = False,
        **parameters: object,
    ) -> "list[dict[str, Any]] | pd.DataFrame":
        """Run one of fjneo's Cypher queries, such as "tally", on the latest run. Returns its rows.

        With `as_frame`, they come as a pandas DataFrame. The other keywords are the query's own
        parameters, such as `limit`.
        """
        rows = run_query(self._connection, name, prefix, parameters)
        if not as_frame:
            return rows
        import pandas as pd

        return pd.DataFrame(rows)

    def browser_links(
        self, browser: str | None = None, *, prefix: str = DEFAULT_PREFIX
    ) -> dict[str, str]:
        """Return two links into Neo4j Browser.

        `result` shows the latest run or report, and `style` colours it.

        Give Browser's address as `browser` if it is not at the server's usual port.
        """
        return browser_links(self._connection, self._address, browser, prefix)


def count_nodes(database: Database, label: str) -> int:
    """Count a label's nodes for the command line, which asks before it deletes them."""
    return database._connection.count(f"MATCH (:{quoted(label)})")


def options_for(database: Database, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Choose the options that the command line saves, or say that nothing joins any accounts."""
    options, remarks = suggest_options(database._connection, given)
    if not {"types", "type_weights", "edge_query"} & options.keys():
        raise InputError(
            f"There are no options to save. {' '.join(remarks[:2])} "
            "Give `label=`, and your own `edge_query=`."
        )
    return options, remarks


def plan_forgetting(database: Database, accounts: Collection[str], **options: Any) -> Forgetting:
    """Find what `forget` would remove, for the command line, which asks first."""
    return Forgetting(database._connection, accounts, **options)


def let_saved_options_give_way(database: Database, names: Collection[str]) -> None:
    """Let a label's own options overrule these in a merge, since they came from a file."""
    database._saved = names


def distrust_cypher(database: Database, file: str, saved: Mapping[str, Any]) -> None:
    """Let the Cypher among a file's `saved` keywords do nothing but read, from now on."""
    queries = [*filter(None, [saved.get("node_query")]), *saved.get("edge_query", ())]
    conditions = [Projection.of(where=saved["where"]).condition] if saved.get("where") else []
    conditions += filter(None, [saved.get("post_query")])  # which is pasted into a query too
    if queries or conditions:
        database._connection.guard = Guard(file, queries, conditions)


def without_applied(
    database: Database, keywords: Mapping[str, Any], saved: Collection[str]
) -> dict[str, Any]:
    """Leave out the `saved` keywords by which `import` has already turned or weighed links."""
    own = dict(keywords)
    if not set(saved) & set(OF_LINKS):
        return own
    record = read_record(database._connection, Projection.of(own.get("label")).labels)
    applied = [name for name in OF_LINKS if name in saved and record.has_applied(name, own[name])]
    if "orientation" in applied:
        own["orientation"] = "natural"
    if "type_weights" in applied:
        own["types"] = [*own.get("types", ()), *own.pop("type_weights")]
    return own
