"""The `result.json` that Telegram Desktop exports, for one chat or for all of an account's."""

from typing import Any

from fjneo.io.tables.graph_file import from_records
from fjneo.io.tables.nested import Record, follow
from fjneo.io.tables.table import Table

_KEPT = ("date_unixtime", "date", "from_id", "from", "forwarded_from")


def messages_in(title: str, export: Any) -> Table | None:
    """Return a table with a row for each message, or None if this JSON is no such export."""
    if not isinstance(export, dict):
        return None
    chats = follow(export, ["chats", "list"]) or [export]
    rows = [
        _row(chat.get("id"), message)
        for chat in chats
        if isinstance(chat, dict) and isinstance(chat.get("messages"), list)
        for message in chat["messages"]
        if isinstance(message, dict) and "from_id" in message  # notices of the service have none
    ]
    return from_records(title, "message", rows) if rows else None


def _row(chat: object, message: Record) -> Record:
    """Make a row of a message.

    Each chat numbers its own messages, so an id needs its chat's in front.
    """
    parent, text = message.get("reply_to_message_id"), message.get("text")
    parent_chat = message.get("reply_to_peer_id", chat)
    pieces = text if isinstance(text, list) else [text or ""]  # links and styles are records
    return {name: message[name] for name in _KEPT if name in message} | {
        "id": f"{chat}/{message.get('id')}",
        "reply_to_message_id": None if parent is None else f"{parent_chat}/{parent}",
        "text": "".join(str(p.get("text", "") if isinstance(p, dict) else p) for p in pieces),
    }
