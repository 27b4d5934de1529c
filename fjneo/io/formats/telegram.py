"""The `result.json` that Telegram Desktop exports, for one chat or for all of an account's."""

import re
from typing import Any

from fjneo.io.tables.graph_file import from_records
from fjneo.io.tables.records import Record, follow
from fjneo.io.tables.table import Table

_KEPT = ("date_unixtime", "date", "from_id", "from")


def messages_in(title: str, export: Any) -> Table | None:
    """Return a table with a row for each message, or None if this JSON is no such export."""
    if not isinstance(export, dict):
        return None
    chats = follow(export, ["chats", "list"]) or [export]
    messages = [
        (chat.get("id"), message)
        for chat in chats
        if isinstance(chat, dict) and isinstance(chat.get("messages"), list)
        for message in chat["messages"]
        if isinstance(message, dict)
    ]
    rows = [_row(chat, message) for chat, message in messages if "from_id" in message]
    # A plain message in a forum's topic "answers" the service's notice that opened the topic.
    notices = {f"{chat}/{each.get('id')}" for chat, each in messages if "from_id" not in each}
    for row in rows:
        if row["reply_to_message_id"] in notices:
            row["reply_to_message_id"] = None
    return from_records(title, "message", rows) if rows else None


def _row(chat: object, message: Record) -> Record:
    """Make a row of a message.

    Each chat numbers its own messages, so an id needs its chat's in front.
    """
    parent, text = message.get("reply_to_message_id"), message.get("text")
    parent_chat = re.sub("^[a-z]+", "", str(message.get("reply_to_peer_id", chat)))  # "channel500"
    forward = {}
    if message.get("forwarded_from_id"):
        forward = {name: message.get(name) for name in ("forwarded_from_id", "forwarded_from")}
    elif "forwarded_from" in message:  # a name that anybody may have tells no account
        forward = {"forwarded_from_id": "[deleted]"}
    pieces = text if isinstance(text, list) else [text or ""]  # links and styles are records
    return {name: message[name] for name in _KEPT if name in message} | {
        **forward,
        "id": f"{chat}/{message.get('id')}",
        "reply_to_message_id": None if parent is None else f"{parent_chat}/{parent}",
        "text": "".join(str(p.get("text", "") if isinstance(p, dict) else p) for p in pieces),
    }
