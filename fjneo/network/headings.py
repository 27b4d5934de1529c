"""How the names of columns and properties are compared."""

import re

ADMIN_HEADER = re.compile(
    r"(.*):(id|start_id|end_id|label|type|ignore|int|long|float|double|boolean|byte|short|char"
    r"|string|point|date|localtime|time|localdatetime|datetime|duration)(\[\]|\(.*\))?(\{.*\})?",
    re.IGNORECASE,
)


def plain_name(header: str) -> str:
    """Strip from a heading the type that neo4j-admin puts after a colon."""
    match = ADMIN_HEADER.fullmatch(header.strip())
    if match is None:
        return header.strip()
    kind = match[2].lower()
    if kind.endswith("_id"):
        return kind
    return match[1] or ("id" if kind == "id" else f":{kind}")


def id_space(header: str) -> str | None:
    """Return the space within which neo4j-admin's column of ids is unique, if it names one."""
    match = ADMIN_HEADER.fullmatch(header.strip())
    is_named = match and match[2].lower().endswith("id") and (match[3] or "").startswith("(")
    return match[3][1:-1] if match and is_named else None


def folded(header: str) -> str:
    """Return the form in which headers are compared."""
    return re.sub(r"[\s_\ufeff\u200b-]+", "", plain_name(header)).casefold()
