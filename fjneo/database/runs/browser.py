"""Links that open a run in Neo4j Browser, and give it its colours."""

import json
import re
from importlib import resources
from itertools import cycle
from urllib.parse import quote, urlsplit

from fjneo.database.connection import Connection, quoted
from fjneo.database.driver_errors import Address
from fjneo.database.own_names import is_own_label, labels_for, under_prefix
from fjneo.database.projection import catalogue
from fjneo.database.run_records import is_current, names_of, stored_runs
from fjneo.database.runs.shipped_queries import caution_for, latest_run, shipped
from fjneo.errors import InputError, warn
from fjneo.options import verdict_prefix

Rules = dict[str, dict[str, str]]
# For the user's own labels: pale, so that a run's strong colours stand out among them.
_PALE = ("C9B8E8", "F4C7C3", "B7E1CD", "C6DAFC", "FCE8B2", "D7CCC8", "B2EBF2", "F8BBD0")
_CAPTIONS = ("name", "title", "screen_name", "username", "handle", "text", "body", "id")
_PLAIN_NAME = re.compile(r"[\w -]+")  # any other would break Browser's parser, or cut the link


def browser_links(
    connection: Connection, address: Address | None, browser: str | None, prefix: str
) -> dict[str, str]:
    runs = [e for e in stored_runs(connection) if e["prefix"] in (prefix, verdict_prefix(prefix))]
    # An attack makes the best picture, also after a later run of another kind.
    attacks = [each for each in runs if is_current(each) and "stooge" in names_of([each])]
    run = latest_run(attacks or runs)
    if run is None:
        raise InputError(
            "There is no result to show. Make one first, such as with `fjneo flip --write`."
        )
    if address is None and browser is None:
        raise InputError(
            "Your own driver does not tell where Browser is. Give its address as `browser`."
        )
    prefix = run["prefix"]
    if run["status"] != "complete" or run.get("forgotten"):
        warn(caution_for(connection, run, prefix, None))
    page = browser or ""
    login = ""
    if address is not None:
        parts = urlsplit(address.uri)
        page = browser or address.browser or usual_browser(address.uri)
        login = f"dbms={quote(f'{parts.scheme}://{address.username}@{parts.netloc}', safe='')}&"
        login += f"db={quote(address.database, safe='')}&" if address.database else ""
    picture = " ".join(shipped()["picture"].for_browser({}, prefix, "unmarked" in run).split())
    if not run.get("has_links") and (run.get("stooge_ids") or run["analysis"] == "impact"):
        _warn_if_no_link_is_shown(connection, picture)
    commands = {
        "result": picture,
        "style": ":style "
        + json.dumps(
            _style(connection, run.get("name") or run["key"], prefix),
            separators=(",", ":"),
        ),
    }
    return {
        name: f"{page}?{login}cmd=edit&arg={quote(text, safe='')}"
        for name, text in commands.items()
    }


def usual_browser(uri: str) -> str:
    """Guess Browser's address from the server's.

    A server has Browser on port 7474, or 7473 with TLS. Aura has it on the web's own port.
    """
    parts = urlsplit(uri)
    host = re.sub(r":\d+$", "", parts.netloc)
    if "+s" not in parts.scheme:
        return f"http://{host}:7474/browser/"
    return f"https://{host}{'' if host.lower().endswith('.neo4j.io') else ':7473'}/browser/"


def _warn_if_no_link_is_shown(connection: Connection, picture: str) -> None:
    if not any(row["link"] is not None for row in connection.read(picture)):
        warn(
            "Browser has no links to show between these accounts. To see who sways whom, write "
            "a flip or a report with `write_links=True`."
        )


def _style(connection: Connection, key: str, prefix: str) -> Rules:
    """Return the stylesheet for a prefix's run, with rules for all the other labels.

    Later rules win, and Browser appends one of its own for any label that has none.
    """
    ours = _shipped_rules(_caption(key), prefix)
    labels = [
        label
        for label in catalogue(connection, "label")
        if label not in labels_for(prefix) and _PLAIN_NAME.fullmatch(label)
    ]
    grey = {name: ours["node"][name] for name in ("color", "border-color")}
    of_other_runs = {f"node.{label}": grey for label in labels if is_own_label(label)}
    of_the_user = {
        f"node.{label}": {
            "color": _rgb(colour),
            "border-color": _rgb(colour),
            "caption": _caption(_best_caption(connection, label)),
        }
        for label, colour in zip((e for e in labels if not is_own_label(e)), cycle(_PALE))
    }
    return {"node": ours["node"]} | of_other_runs | of_the_user | ours


def _shipped_rules(caption: str, prefix: str) -> Rules:
    text = (resources.files("fjneo_cypher") / "style.grass").read_text(encoding="utf-8")
    text = re.sub(r"#(\w{6})", lambda colour: _rgb(colour[1]), text)
    text = re.sub(r"(?<=node\.)\w+", lambda label: under_prefix(label[0], prefix), text)
    return {
        selector: {
            name: value.strip('"').replace("{id}", caption)
            for name, value in re.findall(r"([\w-]+): (.*);", body)
        }
        for selector, body in re.findall(r"(?ms)^([\w.]+) \{$(.*?)^\}", text)
    }


def _rgb(colour: str) -> str:
    """Write a colour in a form that survives a link, which a # would cut short."""
    return f"rgb{tuple(bytes.fromhex(colour))}".replace(" ", "")


def _caption(name: str | None) -> str:
    return f"{{{name}}}" if name and re.fullmatch(r"[\w .-]+", name) else "<id>"


def _best_caption(connection: Connection, label: str) -> str | None:
    query = f"MATCH (n:{quoted(label)}) WITH n LIMIT 20 UNWIND keys(n) AS name RETURN DISTINCT name"
    names = sorted(row[0] for row in connection.read(query))
    usual = (name for wanted in _CAPTIONS for name in names if name.lower() == wanted)
    return next(usual, next(iter(names), None))
