"""explain: whose opinions make up one account's."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, common_fields
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, labels, percent
from fjneo.arrays import Floats
from fjneo.dynamics import solver
from fjneo.dynamics.certificate import WELL_RESISTED
from fjneo.dynamics.closed_groups import closed_groups, stationary_shares
from fjneo.dynamics.elimination import error_of_elimination, shares_by_elimination
from fjneo.dynamics.equilibrium import adjoint, settle
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.kernels import EPSILON
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import place_of
from fjneo.notes import Note
from fjneo.options import Direction, Model
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.problem.vote import VoteRule

_MOST_LISTED = 1000
_EXACT = 1e-9  # a larger error is worth the dense elimination
_WORTH_A_NOTE = 1e-4  # a larger one could show in the printed shares


class Source(TypedDict):
    id: Key
    share: float


@dataclass(kw_only=True, eq=False, repr=False)
class ExplainResult(Result):
    """One account's settled opinion, as a weighted average of everyone's innate opinions."""

    analysis: str = "explain"
    """Always "explain"."""
    id: Key
    """The account that is explained."""
    opinion: float
    """Its innate opinion."""
    settled: float
    """Where its opinion settles."""
    own_share: float
    """The share of its own innate opinion in its settled one."""
    share_of_mean: float
    """The share of its innate opinion in the voters' mean settled opinion."""
    sources: list[Source]
    """The `share` of each `id`'s innate opinion in its settled one: up to 1,000, largest first."""
    hears: list[Source]
    """The `share` of its attention that each `id` gets directly: up to 1,000, largest first."""
    share: Floats = field(metadata=PER_NODE)
    """The share of each node's innate opinion in its settled one. They add up to 1."""

    def _columns(self) -> Columns:
        return super()._columns() | {"share": self.share}

    def _node_properties(self) -> Columns:
        return super()._node_properties() | {"share": self.share}

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        node = int(place_of(status_quo.network, [run["summary"]["id"]])[0])
        return super()._restored(run, status_quo) | {"share": _shares(status_quo, node)[0]}

    def _summary(self) -> Summary:
        (who,) = labels(self.network, [self.id])
        findings = [
            f"{who} has the innate opinion {self.opinion:.4g}, and settles at {self.settled:.4g}.",
            f"Its own innate opinion makes up {percent(self.own_share)} of that. "
            f"It listens to {counted(len(self.hears), 'account')}"
            + (" or more." if len(self.hears) == _MOST_LISTED else "."),
            f"It makes up {percent(self.share_of_mean)} of the mean opinion, "
            f"which is {self.share_of_mean * self.nodes:.3g} times an average account's share.",
        ]
        tables = [
            self._table(self.sources, "whose opinion", "innate", self.network.opinions),
            self._table(self.hears, "whom it hears", "settled", self.equilibrium),
        ]
        leading_ids = [row["id"] for row in self.sources[:12]]
        shares = (100 * row["share"] for row in self.sources)
        bars = dict(zip(labels(self.network, leading_ids), shares, strict=False))
        chart = Chart(findings[1], "% of its settled opinion", "", bars=bars)
        return Summary(
            findings,
            tables,
            charts=[chart],
            has_vote=False,
            columns={f"Share in {who}": self.share},
        )

    def _table(
        self, rows: list[Source], heading: str, kind: str, opinions: Floats
    ) -> list[dict[str, object]]:
        ids = [row["id"] for row in rows]
        values = opinions[place_of(self.network, ids)]
        return [
            {
                heading: name,
                "share": percent(row["share"]),
                f"{kind} opinion": round(float(value), 4),
            }
            for name, row, value in zip(labels(self.network, ids), rows, values, strict=True)
        ]


@checks_keywords
def explain(
    network: Network,
    id: Key,
    *,
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
) -> ExplainResult:
    """Find the shares in which everyone's innate opinions make up one account's settled opinion.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    id
        The account.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile, direction
        The vote that the result also reports. The shares do not depend on it.

    Returns
    -------
    ExplainResult
        The `sources` of its opinion, whom it `hears`, and its own `share_of_mean`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> explain(chain, 0).share.tolist()
    [0.5, 0.25, 0.25]
    """
    status_quo = find_status_quo(network, VoteRule(model, threshold, quantile, direction))
    node = int(place_of(network, [id])[0])
    graph = status_quo.graph
    shares, of_mean, error = _shares(status_quo, node)
    attention = np.zeros(graph.size)
    arcs = slice(*graph.rows.starts[node : node + 2])
    attention[graph.rows.targets[arcs]] = (
        graph.rows.weights[arcs] if graph.weighted else graph.scale[node]
    )
    key = network.keys[node : node + 1].tolist()[0]
    fields = common_fields(status_quo, id=key)
    if error > _WORTH_A_NOTE:
        fields["notes"].append(
            Note(
                "inexact_shares",
                "The shares are certain only to {error:.1e}, because some resistances or weights "
                "are very small.",
                error=min(error, 1),
            )
        )
    return ExplainResult(
        id=key,
        opinion=float(network.opinions[node]),
        settled=float(status_quo.settled.opinions[node]),
        own_share=float(shares[node]),
        share_of_mean=of_mean,
        sources=[Source(id=k, share=v) for k, v in leading(network, shares, _MOST_LISTED)],
        hears=[Source(id=k, share=v) for k, v in leading(network, attention, _MOST_LISTED)],
        share=shares,
        **fields,
    )


def _shares(status_quo: StatusQuo, node: int) -> tuple[Floats, float, float]:
    """Return a row of X⁻¹ diag(α), the voters' mean of a column, and a bound on the error."""
    graph, order = status_quo.graph.reordered, status_quo.graph.order
    order = np.arange(graph.size) if order is None else order
    alpha = graph.effective(status_quo.resistances[order])
    own = 1.0 * (order == node)
    groups = closed_groups(graph, alpha)
    within = stationary_shares(graph, groups)[0] if groups else []
    spoken = alpha * own
    for group, stationary in zip(groups, within, strict=True):  # a group speaks as one
        alpha[group] = 1.0
        spoken[group] = stationary @ own[group]
    row, column, error = _row_and_column(graph, alpha, own, spoken)
    for group, stationary in zip(groups, within, strict=True):
        row[group] = row[group].sum() * stationary
    shares = np.empty(graph.size)
    shares[order] = row
    return shares, max(float(column[status_quo.network.voters[order]].mean()), 0.0), error


def _row_and_column(
    graph: Graph, alpha: Floats, own: Floats, spoken: Floats
) -> tuple[Floats, Floats, float]:
    # Seven digits are plenty for a share, and on a large graph they halve the time.
    tolerance = 1e-12 if graph.size < 50_000 else 1e-7
    flow = adjoint(graph, alpha, own, tolerance)
    c = (1 - alpha) * graph.scale
    column = solver.solve(graph.rows, spoken, c, None, tolerance * spoken.max())
    # Each row of shares adds up to 1, so no share is further off than the sum of the residuals.
    residual = own + graph.columns @ (c * flow) - flow
    error = float(np.abs(residual).sum() + 4 * EPSILON * np.abs(flow).sum())
    if alpha.min() < WELL_RESISTED:
        innate = np.divide(spoken, alpha, out=np.zeros(graph.size), where=alpha > 0)
        settled = settle(graph, innate, alpha, column)
        column = settled.opinions
        error = max(error, settled.error)
    exact = shares_by_elimination(graph, alpha) if error > _EXACT else None
    if exact is not None:
        return own @ exact, column, error_of_elimination(graph.size)
    return np.maximum(alpha * flow, 0.0), column, error
