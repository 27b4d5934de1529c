"""Looks for links in the columns that were not read, going by a table's first rows."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from fjneo.arrays import Arrow
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.tables.id_lists import as_cells
from fjneo.io.tables.nested import RECORD_START, follow, parsed
from fjneo.io.tables.nulls import BLANKS
from fjneo.io.tables.table import SAMPLE_ROWS, Table
from fjneo.io.tables.values import TRUTH, as_words
from fjneo.network.input_warnings import note
from fjneo.network.keys import find_accounts, shown

_ACT_WORDS = {
    "retweet": "retweet(?!s)|repost(?!s)|reblog(?!s)|forward(?!s)",
    "quote": "quote(?!s)",
    "reply": "reply|replied",
    "mention": "mention",
}
_OF_ACCOUNTS = re.compile("user|account|author|member|person|follow|friend|handle|screen")
# These describe a post, its author or its thread, and address nobody.
_NO_LINKS = re.compile(
    r"(?<!ac)count|num|metric|total|setting|rule|allow|hidden|gate|root|thread|conversation"
    r"|link_author|query|tag|text|body|title|description|location|url|^(author|user|account)\."
)
_SHORT_NUMBER = re.compile(r"-?[0-9]{1,6}(\.[0-9]*)?")
_NOTHING = {*BLANKS, "[]", "{}", "0", "0.0", *(word for word, flag in TRUTH.items() if not flag)}
_LONGEST_CELL = 300  # characters; a longer one is text, and no list of accounts


@dataclass
class RowsRead:
    """What the columns that were read gave, for each of the first rows."""

    accounts: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    acts: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(self, rows: Iterable[int], names: Iterable[str], acts: Iterable[str] = ()) -> None:
        for row, name in zip(rows, names, strict=True):
            if name:
                self.accounts[row].append(name)
                self.acts[row].update(acts)


def check_unread_columns(
    table: Table, unread: Mapping[str, Arrow], read: RowsRead, raw: RawGraph
) -> None:
    """Warn of a column that names other accounts, or speaks of acts that were not read."""
    columns = {
        heading: _filled_cells(column)
        for heading, column in unread.items()
        if not _NO_LINKS.search(heading.lower())
    }
    words = {
        heading: {row: _words(heading, cell) for row, cell in cells.items()}
        for heading, cells in columns.items()
    }
    lists = [*read.accounts.values(), *(e for rows in words.values() for e in rows.values())]
    account_of = (
        _accounts({word for each in lists for word in each}, raw) if any(words.values()) else {}
    )
    missed = [
        heading
        for heading, cells in columns.items()
        if _names_others(heading, words[heading], account_of, read)
        or _has_unread_acts(heading, cells, read)
        if not _repeats_links(words[heading], account_of, read, raw)
    ]
    if missed:
        note(
            "unread_column",
            "{columns} in {title} was not read, though it seems to say whom a row addresses. To "
            "read it, name the columns with `source=` and `target=`, or if it holds the ids of "
            "posts, with `source=`, `post=` and `parent=`. To leave it unread, give "
            '`ignore="columns"`.',
            columns=", ".join(map(shown, missed[:5])),
            title=table.title,
        )


def _filled_cells(column: Arrow) -> dict[int, str]:
    column = column[:SAMPLE_ROWS]
    try:
        cells = as_words(as_cells(column)).to_pylist()
    except pa.ArrowException:  # bytes, which name nobody
        return {}
    return {row: cell for row, cell in enumerate(cells) if cell.strip().lower() not in _NOTHING}


def _words(heading: str, cell: str) -> list[str]:
    """Split a cell into what may be ids. A short number is more likely a count or a weight."""
    if re.match(RECORD_START, cell) and (ids := follow([parsed(cell)], ["id"])):
        return [*map(str, ids)]
    if len(cell) > _LONGEST_CELL or cell.lower() in TRUTH:
        return []
    if _SHORT_NUMBER.fullmatch(cell):
        speaks_of_accounts = _OF_ACCOUNTS.search(heading.lower()) or _act_in(heading)
        return [cell.removesuffix(".0")] if speaks_of_accounts and heading[-1] != "s" else []
    return [word for word in re.split(r"""\s*[\[\]"',;|]+\s*| (?=@)""", cell) if word]


def _accounts(words: set[str], raw: RawGraph) -> dict[str, int]:
    listed = list(words)
    handles = raw.properties.get("name")
    places = find_accounts(listed, raw.keys, handles if raw.provenance.posts else None).tolist()
    return {word: place for word, place in zip(listed, places, strict=True) if place >= 0}


def _names_others(
    heading: str, words: Mapping[int, list[str]], account_of: Mapping[str, int], read: RowsRead
) -> bool:
    """Tell whether most cells name an account of the graph that their row does not name already."""
    others = [
        {account_of.get(word) for word in own}
        - {None, *(account_of.get(name) for name in read.accounts.get(row, ()))}
        for row, own in words.items()
    ]
    # A few values, such as the codes of languages, may be somebody's handle by chance.
    is_varied = len(set().union(*others)) >= max(3, len(words) / 20)
    is_likely = is_varied or _OF_ACCOUNTS.search(heading.lower()) or _act_in(heading)
    return bool(is_likely) and 2 * sum(map(bool, others)) > len(words)


def _repeats_links(
    words: Mapping[int, list[str]], account_of: Mapping[str, int], read: RowsRead, raw: RawGraph
) -> bool:
    """Tell whether every cell names accounts, and each is linked with its row's author already."""
    pairs = [
        (account_of.get(next(iter(read.accounts.get(row, ())), ""), -1), account_of.get(word, -1))
        for row, own in words.items()
        for word in own or [""]
    ]
    authors, named = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    if not pairs or min(authors.min(), named.min()) < 0:
        return False
    size = np.int64(raw.keys.size)
    links = np.concatenate([each.sources * size + each.targets for each in raw.edges])
    is_own = authors == named
    # Who answered a post repeats the links too, from their other end.
    ways = (authors * size + named, named * size + authors)[: 1 + bool(raw.provenance.posts)]
    return any((np.isin(way, links) | is_own).all() for way in ways)


def _has_unread_acts(heading: str, cells: Mapping[int, str], read: RowsRead) -> bool:
    """Tell whether most rows that fill in a column about some act gave no act of that kind."""
    act = _act_in(heading)
    is_flag = heading.lower().startswith("is")
    are_counts = all(map(_SHORT_NUMBER.fullmatch, cells.values())) and not is_flag
    are_counts &= not heading.lower().endswith(("id", "of", "to"))
    # "retweeted": true says what the collector's own account did.
    is_viewers = heading.lower() in ("retweeted", "reblogged") and all(
        cell.lower() in TRUTH for cell in cells.values()
    )
    if act is None or is_viewers or (are_counts and not _OF_ACCOUNTS.search(heading.lower())):
        return False
    unread = [row for row in cells if not read.acts.get(row, set()) & {act, "retweet", "link"}]
    return 2 * len(unread) > len(cells)


def _act_in(heading: str) -> str | None:
    found = {act: re.search(words, heading.lower()) for act, words in _ACT_WORDS.items()}
    starts = {act: match.start() for act, match in found.items() if match}
    return min(starts, key=starts.__getitem__, default=None)
