"""Links that open Neo4j Browser on a result, and that load its stylesheet."""

import json
import re
from importlib import resources
from urllib.parse import quote, urlsplit

from fjneo.database.address import Address
from fjneo.database.own_names import ROLE_LABELS
from fjneo.database.projection import catalogue
from fjneo.database.shipped_queries import latest_run, shipped
from fjneo.database.transactions import Connection
from fjneo.errors import InputError


def browser_links(
    connection: Connection, address: Address | None, browser: str | None, prefix: str
) -> dict[str, str]:
    run = latest_run(connection, prefix)
    if run is None:
        raise InputError(
            "There is no result to show. Make one first, such as with `fjneo flip --write`."
        )
    if address is None and browser is None:
        raise InputError(
            "Your own driver does not tell where Browser is. Give its address as `browser`."
        )
    page, login = browser or "", ""
    if address is not None:
        parts = urlsplit(address.uri)
        host = re.sub(r":\d+$", "", parts.netloc)
        usual = (
            f"https://{host}/browser/" if "+s" in parts.scheme else f"http://{host}:7474/browser/"
        )
        page = browser or address.browser or usual
        login = f"dbms={quote(f'{parts.scheme}://{address.username}@{parts.netloc}', safe='')}&"
        login += f"db={quote(address.database, safe='')}&" if address.database else ""
    commands = {
        "result": " ".join(shipped()["picture"].for_browser({}, prefix, run["format"]).split()),
        "style": ":style "
        + json.dumps(
            _style(catalogue(connection, "label"), run["name"] or run["key"]), separators=(",", ":")
        ),
    }
    return {
        name: f"{page}?{login}cmd=edit&arg={quote(text, safe='')}"
        for name, text in commands.items()
    }


def _style(labels: list[str], key: str) -> dict[str, dict[str, str]]:
    """The stylesheet, in a form that survives a link: # and & would cut it short."""
    text = (resources.files("fjneo_cypher") / "style.grass").read_text(encoding="utf-8")
    text = re.sub(
        r"#(\w{6})", lambda colour: f"rgb{tuple(bytes.fromhex(colour[1]))}".replace(" ", ""), text
    )
    caption = f"{{{key}}}" if re.fullmatch(r"[\w .-]+", key) else "<id>"
    rules = {
        selector: {
            name: caption if name == "caption" else value
            for name, value in re.findall(r"([\w-]+): (.*);", body)
        }
        for selector, body in re.findall(r"(?ms)^([\w.]+) \{$(.*?)^\}", text)
    }
    # Later rules win, and Browser appends one of its own for any label that has none.
    own = [
        label for label in labels if label not in ROLE_LABELS and re.fullmatch(r"[\w -]+", label)
    ]
    neutral = {name: rules["node"][name] for name in ("color", "border-color", "caption")}
    return {"node": rules["node"]} | {f"node.{label}": neutral for label in own} | rules
