"""Tweets as twarc saves them from X's API, made into one record for each tweet.

twarc 2 saves a page of API v2 on each line, whose `data` are tweets and whose `includes` are the
users and tweets that those refer to. `twarc2 flatten` saves a tweet on each line, with those filled
in. Both get the columns that twarc-csv would give them. twarc 1 saves a tweet of API v1.1 on each.
"""

from collections.abc import Mapping
from typing import Any

from fjneo.io.tables.records import Record, follow

UNKNOWN_ACCOUNT = "[deleted]"
"""Stands for the author of a tweet that the API withheld, so that the act is counted as lost."""


def tweets_in(record: Record) -> list[Record]:
    """Return the tweets on one line of twarc's output. Any other record stays as it is."""
    if "data" in record or "__twarc" in record or "meta" in record:
        data = record.get("data")
        tweets = _records([data] if isinstance(data, dict) else data)
        if tweets and "author_id" in tweets[0]:
            return _tweets_of_page(tweets, record.get("includes"))
        if record.keys() <= {"meta", "errors", "__twarc"}:  # a page with no results
            return []
    is_flattened = "referenced_tweets" in record or isinstance(record.get("author"), dict)
    if is_flattened and "author_id" in record and "retweeted_user_id" not in record:
        return [_with_accounts(record, {}, {})]
    if isinstance(whole := record.get("extended_tweet"), dict):  # v1.1 cuts a long tweet short
        return [record | {"entities": whole.get("entities"), "text": whole.get("full_text")}]
    return [record]


def referenced_accounts(references: Any, mentions: Any, authors: Mapping[Any, Any]) -> Record:
    """Find whom a tweet retweets and quotes. `authors` has the author's id for a tweet's id."""
    found: Record = {
        f"{kind}_{part}": None
        for kind in ("retweeted", "quoted")
        for part in ("user_id", "username")
    }
    for reference in _records(references):
        if (kind := reference.get("type")) not in ("retweeted", "quoted"):
            continue
        author = reference.get("author_id") or authors.get(str(reference.get("id")))
        handle = follow(reference, ["author", "username"])
        if not author and kind == "retweeted":  # its text begins with "RT @author"
            handle = next(iter(_handles(mentions)), None)
        found[f"{kind}_user_id"] = author
        found[f"{kind}_username"] = handle or (None if author else UNKNOWN_ACCOUNT)
    return found


def _tweets_of_page(tweets: list[Record], includes: Any) -> list[Record]:
    users, included = (_records(follow(includes, [name])) for name in ("users", "tweets"))
    handles = {str(user.get("id")): user.get("username") for user in users}
    authors = {str(tweet.get("id")): tweet.get("author_id") for tweet in (*included, *tweets)}
    return [_with_accounts(tweet, authors, handles) for tweet in tweets]


def _with_accounts(tweet: Record, authors: Mapping[str, Any], handles: Mapping[str, Any]) -> Record:
    mentions = follow(tweet, ["entities", "mentions"]) or []
    found = referenced_accounts(tweet.get("referenced_tweets"), mentions, authors)
    found["in_reply_to_user_id"] = tweet.get("in_reply_to_user_id")
    found["in_reply_to_username"] = follow(tweet, ["in_reply_to_user", "username"])
    for kind in ("retweeted", "quoted", "in_reply_to"):
        handle = handles.get(str(found[f"{kind}_user_id"]))
        found[f"{kind}_username"] = found[f"{kind}_username"] or handle
    author = follow(tweet, ["author", "username"]) or handles.get(str(tweet.get("author_id")))
    ids = follow(_records(mentions), ["id"])
    found |= {
        "author.username": author,
        "entities.mentions": mentions if isinstance(mentions, str) else _handles(mentions),
        "mentioned_user_ids": ids if len(ids) == len(_handles(mentions)) else [],
    }
    replaced = ("referenced_tweets", "entities", "author", "in_reply_to_user")
    kept = {name: value for name, value in tweet.items() if name not in replaced}
    return kept | {name: value for name, value in found.items() if kept.get(name) is None}


def _handles(mentions: Any) -> list[Any]:
    items = mentions if isinstance(mentions, list) else []
    return [each.get("username") if isinstance(each, dict) else each for each in items]


def _records(value: Any) -> list[Record]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []
