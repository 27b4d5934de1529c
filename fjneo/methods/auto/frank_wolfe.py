"""Frank-Wolfe steps of the relaxation for large graphs, in which a share is a chance.

The plain relaxation lets a third of a stooge carry itself over the threshold, and so win a whole
vote for a third of the cost. Among thousands of stooges, rounding that away is the main loss. Here
a node is a whole stooge with the chance `share`, and its own vote counts by that chance.

References
----------
Frank and Wolfe, "An algorithm for quadratic programming", Naval Research Logistics Quarterly, 1956.
"""

import math

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import helper, inlined, kernel
from fjneo.methods.auto.relax_steps import (
    FIRST_SWEEPS,
    Course,
    Nodes,
    State,
    best_of,
    blend,
    move_shares,
    settings_at,
    sweep,
)


@kernel
def take_frank_wolfe_steps(
    first: int,
    last: int,
    rows: tuple[Ints, Ints, Floats],
    columns: tuple[Ints, Ints, Floats],
    nodes: Nodes,
    course: Course,
    state: State,
    budget: float,
    lowest_score: float,
    decisive: float,
) -> tuple[float, float, float]:
    """Do as `take_steps` does, for a flip, with a budget that follows the expected votes."""
    shares, x, heard, flow, score, b, c, sensitivity = state
    for step in range(first, last):
        tau, change = settings_at(course, step)

        # Move the opinions towards their equilibrium under these shares.
        spent = blend(nodes, course.can_echo, heard, shares, b, c)
        sweep(rows, b, c, x, course.sweeps * (1 if step else FIRST_SWEEPS), heard)

        # Carry the soft vote's slopes back to the speakers, and score each as a stooge.
        votes = _expected_votes(nodes, course, state, tau)
        sweep(columns, b, c, flow, course.sweeps, sensitivity)
        _score(nodes, course.can_echo, heard, sensitivity, score)

        # Shrink the budget while the flip holds, and step towards the best that it buys.
        budget = spent * math.exp(-change if votes >= course.needed else change)
        budget = max(budget, course.least_budget)
        band = 0.2 * lowest_score
        lowest_score = max(best_of(score, nodes.costs, budget, lowest_score, band, b, c), 0.0)
        move_shares(score, nodes.costs, budget, lowest_score, course.rate, shares)
    return budget, lowest_score, decisive


@helper
def _expected_votes(nodes: Nodes, course: Course, state: State, tau: float) -> float:
    """Count them. `score` gets what each node's own vote gains, and `b` the soft vote's slope."""
    shares, _, heard, _, score, b, _, chances = state
    kept_b, kept_d, held_b, held_d, scale, _, pull, _, voters = nodes
    cutoff, can_echo = course.cutoff, course.can_echo
    for node in range(b.size):
        heard[node] *= scale[node]
        kept = kept_b[node] + kept_d[node] * heard[node]
        share = shares[node]
        best, listens = _as_stooge(held_b[node], held_d[node], heard[node], can_echo)
        chance = (share if best > cutoff else 0.0) + (1 - share if kept > cutoff else 0.0)
        chances[node] = voters[node] * chance
        vote_kept, slope_kept = _soft_vote(tau * (kept - cutoff))
        vote_best, slope_best = _soft_vote(tau * (best - cutoff))
        score[node] = pull[node] * (vote_best - vote_kept)
        slope = share * slope_best * listens + (1 - share) * slope_kept * kept_d[node]
        b[node] = scale[node] * pull[node] * tau * slope
    # Summed apart, since a running sum would keep the loop above to one node at a time.
    votes = 0.0
    for chance in chances:
        votes += chance
    return votes


@helper
def _score(nodes: Nodes, can_echo: bool, heard: Floats, passed_on: Floats, score: Floats) -> None:
    """Add to each node's own gain that of its listeners, and divide by its cost."""
    kept_b, kept_d, held_b, held_d, _, costs, _, movable, _ = nodes
    for node in range(score.size):
        best = _as_stooge(held_b[node], held_d[node], heard[node], can_echo)[0]
        gain = best - kept_b[node] - kept_d[node] * heard[node]
        value = (score[node] + passed_on[node] * gain) / max(costs[node], 1e-12)
        score[node] = value if movable[node] & (gain > 1e-12) else 0.0


@inlined
def _as_stooge(held_b: float, held_d: float, heard: float, can_echo: bool) -> tuple[float, float]:
    """Return a node's opinion in its best role, and the weight that it gives what it hears."""
    held = held_b + held_d * heard
    echoes = can_echo & (heard > held)
    return (heard if echoes else held), (1.0 if echoes else held_d)


@inlined
def _soft_vote(margin: float) -> tuple[float, float]:
    """Return a sigmoid that needs no exponential, and its slope."""
    inverse = 1 / math.sqrt(4 + margin * margin)
    return 0.5 * margin * inverse, 2 * inverse * inverse * inverse
