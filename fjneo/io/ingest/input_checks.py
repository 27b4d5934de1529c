"""Warns where the input was probably not read as it was meant. Clean input passes quietly."""

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Sparse
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.values import as_numbers, missing_rows
from fjneo.network.input_warnings import note, warn_of
from fjneo.network.keys import first_repeat, plain_handles, positions, shown
from fjneo.notes import Note

NO_LINKS = Note("no_links", "The graph has no links, so nobody influences anybody.")
_SAMPLE = 2000
_MANY_DEFAULTS = 0.2  # of the nodes: so many default opinions get a warning
# As YYYYMMDD, and since 1970 in seconds, milliseconds, microseconds and nanoseconds.
_DATES = [(19_000_101, 21_001_231), *((3e8 * 1000**n, 4.2e9 * 1000**n) for n in range(4))]


def check_edges(raw: RawGraph, reading: ReadOptions, matrix: Sparse) -> None:
    opinions = raw.quantities.get("opinion")
    # Estimating sides takes no account of direction.
    if not reading.partial or missing_rows("opinion", opinions, 1, reading).mean() < 0.5:
        _check_direction(raw, reading, matrix)
    columns = [edges.weight for edges in raw.edges if edges.weight is not None]
    weights = np.concatenate([np.empty(0), *(as_numbers(each.values) for each in columns)])
    weights = weights[~np.isnan(weights)]
    if reading.drops_weights:
        if (negative := np.count_nonzero(weights < 0)) and not reading.drop_negative:
            note(
                "negative_weights",
                "{negative:,} of the edges have a negative weight, which may mean distrust. "
                "Unweighted, they count as trust. Leave them out with `drop_negative=True`.",
                negative=negative,
            )
    elif reading.weight is None and weights.size and _look_like_dates(weights):
        name = columns[0].name or "weight"
        note(
            "weights_like_times",
            "The weights look like times, such as {example:.0f}. Ignore them with "
            '`unweighted=True`, or confirm them with `weight="{name}"`.',
            example=weights[0],
            name=name,
        )


def check_links(matrix: Sparse) -> None:
    if np.count_nonzero(matrix.data) == np.count_nonzero(matrix.diagonal()):
        warn_of(NO_LINKS)


def check_defaults(defaults: int, nodes: int) -> None:
    if defaults >= _MANY_DEFAULTS * nodes:
        note(
            "many_default_opinions",
            "{defaults:,} of {nodes:,} opinions ({share:.0%}) come from `default_opinion=`, so "
            "the result says more about that value than about the graph. Give real opinions with "
            "`nodes=` or `opinion=`.",
            defaults=defaults,
            nodes=nodes,
            share=defaults / nodes,
        )


def check_protection(reading: ReadOptions, protected: int) -> None:
    if protected and reading.protected is None and reading.default_protected is None:
        note(
            "protected_column",
            "The input marks {protected:,} of the nodes as 'protected', so those can never be "
            "stooges. If that means something else, such as a private account, give "
            '`ignore="protected"`. To confirm it, give `protected="protected"`.',
            protected=protected,
        )


def has_mutual_link(matrix: Sparse) -> bool:
    if _sampled_links_are_mutual(matrix).any():
        return True
    both_ways = (matrix > 0).multiply((matrix > 0).T)
    return bool(both_ways.sum() > np.count_nonzero(matrix.diagonal()))


def _sampled_links_are_mutual(matrix: Sparse) -> Floats:
    """Return 1 or 0 for some evenly spaced arcs, self-loops apart."""
    places = np.arange(0, matrix.nnz, matrix.nnz // _SAMPLE + 1)
    sources = np.searchsorted(matrix.indptr, places, side="right") - 1
    targets = matrix.indices[places]
    proper = (sources != targets) & (matrix.data[places] > 0)
    if not proper.any():
        return np.empty(0)
    return np.asarray(matrix[targets[proper], sources[proper]] > 0, dtype=np.float64)


def _check_direction(raw: RawGraph, reading: ReadOptions, matrix: Sparse) -> None:
    found = raw.provenance
    if reading.orientation is not None or _sampled_links_are_mutual(matrix).all():
        return
    if found.ends_by_position:
        note(
            "direction_by_position",
            "The headings do not say who listens, so {source} was taken to listen to {target}. "
            'Confirm that with `orientation="natural"`, or give `orientation="reverse"`.',
            source=shown(found.source),
            target=shown(found.target),
        )
    if not found.states_direction and not has_mutual_link(matrix):
        note(
            "no_mutual_link",
            "No link is mutual, as when an undirected graph lists each edge once. If so, give "
            '`orientation="undirected"`, which can change the answer greatly. If the links do go '
            'one way, give `orientation="natural"` where the start listens to the end, and else '
            '`orientation="reverse"`.',
        )


def check_spellings(keys: Arrow) -> None:
    """Warn of ids that differ only in case, an @ or the coding of a letter."""
    plain = plain_handles(keys)
    if not pc.all(pc.string_is_ascii(plain)).as_py():
        plain = pc.utf8_normalize(plain, "NFKD")
    if not pc.all(pc.equal(plain, keys)).as_py() and (row := first_repeat(plain)) is not None:
        other = keys[int(positions(plain[row : row + 1], plain)[0])]
        note(
            "two_spellings",
            "{first} and {second} were read as two accounts. If they are one, give "
            '`ignore="case"`. If not, list both in a table given as `nodes=`.',
            first=shown(other.as_py()),
            second=shown(keys[row].as_py()),
        )


def _look_like_dates(numbers: Floats) -> bool:
    return any(low <= numbers.min() and numbers.max() <= high for low, high in _DATES)
