"""explain: whose opinions make up one account's."""

from dataclasses import dataclass, field
from typing import TypedDict, Unpack

import numpy as np

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import PER_NODE, Columns, Result
from fjneo.analyses.study.fields import OF_THE_VOTE, common_fields
from fjneo.analyses.study.study import Study
from fjneo.arrays import Floats
from fjneo.dynamics import solver
from fjneo.dynamics.certificate import WELL_RESISTED
from fjneo.dynamics.closed_groups import closed_groups, stationary_shares
from fjneo.dynamics.elimination import error_of_elimination, shares_by_elimination
from fjneo.dynamics.equilibrium import adjoint, settle
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.kernels import EPSILON
from fjneo.keywords import VoteKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import place_of
from fjneo.notes import Note
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress, silent

MOST_LISTED = 1000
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


@checks_keywords
def explain(
    network: Network,
    id: Key,
    *,
    progress: Progress | bool = silent,
    **vote: Unpack[VoteKeywords],
) -> ExplainResult:
    """Find the shares in which everyone's innate opinions make up one account's settled opinion.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    id
        The account.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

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
    study = Study(network, Ask.of("explain", vote), progress)
    node = int(place_of(network, [id])[0])
    status_quo = study.status_quo(study.typical)
    graph = status_quo.graph
    shares, of_mean, error = shares_in(status_quo, node)
    attention = np.zeros(graph.size)
    arcs = slice(*graph.rows.starts[node : node + 2])
    attention[graph.rows.targets[arcs]] = (
        graph.rows.weights[arcs] if graph.weighted else graph.scale[node]
    )
    key = network.keys[node : node + 1].tolist()[0]
    fields = common_fields(study, study.typical, OF_THE_VOTE, id=key)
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
        opinion=float(status_quo.network.opinions[node]),
        settled=float(status_quo.settled.opinions[node]),
        own_share=float(shares[node]),
        share_of_mean=of_mean,
        sources=[Source(id=k, share=v) for k, v in leading(network, shares, MOST_LISTED)],
        hears=[Source(id=k, share=v) for k, v in leading(network, attention, MOST_LISTED)],
        share=shares,
        **fields,
    )


def shares_in(status_quo: StatusQuo, node: int) -> tuple[Floats, float, float]:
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
