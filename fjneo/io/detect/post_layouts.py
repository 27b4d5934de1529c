"""The columns in which each exporter gives its posts. To add an exporter, add a layout."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote

from fjneo.io.read_options import FileOptions
from fjneo.network.headings import folded
from fjneo.options import Act


class Who(NamedTuple):
    """The columns of an account's lasting id and of its handle. A space divides alternatives."""

    id: str = ""
    handle: str = ""


@dataclass(frozen=True)
class PostLayout:
    name: str
    platform: str
    """Exports of one platform share their ids, and so can be read together."""
    post: str
    time: str
    author: Who
    acts: Mapping[Act, Who] = field(default_factory=dict)
    parent: str = ""
    """Where a reply names only the post that it answers."""
    thread: str = ""
    """The first post of the thread, which a reply with no parent answers."""
    references: str = ""
    """Where a post lists the posts that it retweets or quotes, and not their authors."""
    reposter: Who = Who()  # noqa: RUF009
    """Where a repost is the original's row again, with the account that reposted it."""
    repost_time: str = ""
    text: str = "text"
    """Read only for a form of labels, and only on request."""
    answers: str = ""
    """Where a reply that names an account also names the post. It is read only with the text."""
    signature: str = ""
    """Columns by which to know an export that holds no acts."""
    required: str = ""
    """A column that tells it from a layout which is otherwise alike."""

    @property
    def act_columns(self) -> list[str]:
        accounts = (*self.acts.values(), self.reposter)
        return " ".join([self.parent, *(name for who in accounts for name in who)]).split()

    @property
    def columns(self) -> list[str]:
        """All that is read. The text of a post is never among them."""
        return [
            *" ".join(
                [self.post, self.time, self.repost_time, *self.author, self.thread, self.references]
            ).split(),
            *self.act_columns,
        ]


LAYOUTS = (
    PostLayout(
        "twarc",
        "X",
        "id",
        "created_at",
        Who("author_id author.id", "author.username"),
        {
            "retweet": Who("retweeted_user_id", "retweeted_username"),
            "quote": Who("quoted_user_id", "quoted_username"),
            "reply": Who("in_reply_to_user_id", "in_reply_to_username"),
            "mention": Who("mentioned_user_ids", "entities.mentions"),
        },
        references="referenced_tweets",
        answers="referenced_tweets.replied_to.id",
    ),
    PostLayout(
        "twarc1",
        "X",
        "id_str id",
        "created_at",
        Who("user.id_str user.id", "user.screen_name"),
        {
            "retweet": Who("retweeted_status.user.id_str", "retweeted_status.user.screen_name"),
            "quote": Who("quoted_status.user.id_str", "quoted_status.user.screen_name"),
            "reply": Who("in_reply_to_user_id_str in_reply_to_user_id", "in_reply_to_screen_name"),
            "mention": Who("entities.user_mentions.id_str", "entities.user_mentions.screen_name"),
        },
        text="full_text text",
        answers="in_reply_to_status_id_str in_reply_to_status_id",
        signature="entities.user_mentions retweeted_status.id_str",
    ),
    PostLayout(
        "twitwi",
        "X",
        "id",
        "timestamp_utc",
        Who("user_id", "user_screen_name"),
        {
            "retweet": Who("retweeted_user_id", "retweeted_user"),
            "quote": Who("quoted_user_id", "quoted_user"),
            "reply": Who("to_userid", "to_username"),
            "mention": Who("mentioned_ids", "mentioned_names"),
        },
        answers="to_tweetid",
    ),
    PostLayout(
        "bluesky",
        "Bluesky",
        "uri",
        "timestamp_utc",
        Who("user_did", "user_handle"),
        {
            "quote": Who("quoted_user_did", "quoted_user_handle"),
            "reply": Who("to_user_did"),
            "mention": Who("mentioned_user_dids", "mentioned_user_handles"),
        },
        reposter=Who("repost_by_user_did", "repost_by_user_handle"),
        repost_time="repost_timestamp_utc",
        answers="to_post_uri",
    ),
    PostLayout(
        "4cat",
        "X",
        "id",
        "unix_timestamp timestamp",
        Who("author_id", "author"),
        {
            "retweet": Who("", "retweeted_user"),
            "quote": Who("", "quoted_user quote_author"),
            "reply": Who("", "replied_user replied_author"),
            "mention": Who("", "mentions"),
        },
        text="body",
    ),
    PostLayout(
        "4cat",
        "Bluesky",
        "id",
        "created_at timestamp",
        Who("author_id", "author"),
        {
            "quote": Who("", "quoted_user"),
            "reply": Who("", "replied_to_user"),
            "mention": Who("", "mentions"),
        },
        text="body",
        required="replied_to_user",
    ),
    PostLayout(
        "telegram",
        "Telegram",
        "id",
        "date_unixtime date",
        Who("from_id", "from"),
        {"retweet": Who("forwarded_from_id", "forwarded_from")},
        parent="reply_to_message_id",
    ),
    PostLayout(
        "reddit",
        "Reddit",
        "id",
        "created_utc unix_timestamp timestamp published_date",
        Who("author"),
        parent="parent_id parent",
        thread="link_id",
        text="title body selftext",
        signature="title selftext",
    ),
)


def profile_link(platform: str | None, key: str) -> str | None:
    """Return the address of an account's profile. It goes by id, since handles change hands."""
    safe = quote(key, safe=":")
    if platform == "X":
        return f"https://x.com/i/user/{safe}" if key.isdecimal() else f"https://x.com/{safe}"
    if platform == "Bluesky":
        return f"https://bsky.app/profile/{safe}"
    return f"https://www.reddit.com/user/{safe}" if platform == "Reddit" else None


def layout_for(headings: Iterable[str], options: FileOptions) -> PostLayout | None:
    """Return the layout that the options describe, or else the one that fits. None for edges."""
    if not (options.source and options.post and options.parent):
        return None if options.names_ends else layout_of(headings)
    # Headings are compared in a form without spaces, which here would divide alternatives.
    return PostLayout(
        "named columns",
        "an unnamed platform",
        folded(options.post),
        "created_at created_utc timestamp date",
        Who(folded(options.source)),
        {"mention": Who(folded(options.first_target))} if options.first_target else {},
        parent=folded(options.parent),
        text="text body",
    )


def layout_of(headings: Iterable[str]) -> PostLayout | None:
    """Choose the layout of posts that fits these columns best.

    That is the one with the most of them, among those that have all that they need.
    """
    names = {folded(heading) for heading in headings}

    def count(columns: Iterable[str]) -> int:
        return sum(folded(column) in names for column in columns)

    def fits(layout: PostLayout) -> bool:
        needs = filter(None, [layout.post, layout.time, " ".join(layout.author), layout.required])
        has_acts = count([*layout.act_columns, *layout.signature.split()])
        return bool(has_acts) and all(count(need.split()) for need in needs)

    if {"source", "target"} <= names:  # a table of edges, whatever else it has
        return None
    return max(filter(fits, LAYOUTS), key=lambda layout: count(layout.columns), default=None)


def needed_columns(headings: Sequence[str], also: Sequence[str]) -> list[str]:
    """List the headings to read. The list is empty unless these are the headings of posts."""
    layout = layout_of(headings)
    wanted = {folded(name) for name in (*layout.columns, *also)} if layout else set()
    holders = {name[:end] for name in wanted for end, mark in enumerate(name) if mark == "."}
    return [heading for heading in headings if folded(heading) in wanted | holders]
