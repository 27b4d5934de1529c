"""Generates `docs/api.md` from the signatures and docstrings of the public names."""

import inspect
import re
from collections import Counter

import fjneo

INTRODUCTION = """# Python reference

Generated from the docstrings, which `help()` shows too. [Python](python.md) has examples, and
[commands](commands.md#json-keys) lists the attributes of each result. A keyword that many
functions take is described once, [at the end](#shared-keywords).
"""


def public_callables():
    """Each public function and method, under the name by which it is called."""
    for name in fjneo.__all__:
        value = getattr(fjneo, name)
        if inspect.isfunction(value):
            yield name, value
        elif not issubclass(value, BaseException) and not re.fullmatch(r"\w+Result", name):
            yield name, value
            for member, method in inspect.getmembers(value, inspect.isfunction):
                if not member.startswith("_") and method.__module__.startswith("fjneo"):
                    yield f"{name}.{member}", method


def call_of(name, value):
    """The signature without its types, which the docstring gives in words."""
    if inspect.isclass(value) and name not in ("Network", "ManagedServer"):
        return name  # fjneo makes these, and a user does not
    own = [p for p in inspect.signature(value).parameters.values() if p.name != "self"]
    plain = [
        p.replace(annotation=p.empty, default=False if callable(p.default) else p.default)
        if p.default is not p.empty
        else p.replace(annotation=p.empty)
        for p in own
    ]
    return f"{name}{inspect.Signature(plain)}"


def sections_of(value):
    """The docstring's opening text, and each section by its heading."""
    opening, *rest = re.split(r"(?m)^([A-Z][\w ]+)\n-+\n", inspect.getdoc(value) or "")
    return opening.strip(), dict(zip(rest[::2], rest[1::2], strict=True))


def entries_in(section):
    found = re.findall(r"(?m)^(\S.*)\n((?: .*\n?)+)", section)
    return [(name, " ".join(text.split())) for name, text in found]


def api_reference():
    text, shared, first_with = INTRODUCTION, {}, {}
    told = Counter(
        entry
        for _, value in public_callables()
        for entry in entries_in(sections_of(value)[1].get("Parameters", ""))
    )
    for name, value in public_callables():
        opening, sections = sections_of(value)
        text += f"\n## `{name}`\n\n`{call_of(name, value)}`\n\n{opening}\n"
        own = entries_in(sections.get("Parameters", ""))
        rows = [f"- `{n}`: {about}" for n, about in own if told[n, about] < 3]
        shared |= {n: {about: None} for n, about in own if told[n, about] >= 3}
        rows += [f"- Returns `{n}`: {t}" for n, t in entries_in(sections.get("Returns", ""))]
        if others := entries_in(sections.get("Other Parameters", "")):
            listed = ", ".join(n for n, _ in others)
            first = first_with.setdefault(listed, name)
            names = f"`{listed}`" if first == name else f"those of `{first}`"
            rows.append(f"- Shared keywords: {names}.")
        for keyword, about in others:
            shared.setdefault(keyword, {})[about] = None
        text += "\n" + "\n".join(rows) + "\n" if rows else ""
    values = (getattr(fjneo, name) for name in fjneo.__all__)
    text += "\n## Errors and warnings\n\n"
    for each in (v for v in values if inspect.isclass(v) and issubclass(v, BaseException)):
        bases = " and ".join(f"`{base.__name__}`" for base in each.__bases__)
        text += f"- `{each.__name__}`, a kind of {bases}: {inspect.getdoc(each)}\n"
    rows = [f"- `{keyword}`: {' '.join(texts)}" for keyword, texts in sorted(shared.items())]
    return text + "\n## Shared keywords\n\n" + "\n".join(rows) + "\n"
