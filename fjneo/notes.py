"""A warning, as a code with fields, and as the sentence that is made from them."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, TypedDict

Field = str | int | float
UNCODED = "uncoded"
"""The code of a sentence that has none of its own, such as one that a user added to `notes`."""


class WarningRecord(TypedDict):
    code: str
    fields: dict[str, Field]


class Note(str):
    """A sentence that remembers its code and its fields, so that no program has to parse it.

    The template must be literal text. Whatever comes from the user goes in a field, which is how
    an anonymised report knows what to withhold.

    >>> late = Note("late_posts", "{count:,} posts are late.", count=1200)
    >>> late, late.code, late.fields
    ('1,200 posts are late.', 'late_posts', {'count': 1200})
    """

    code: str
    fields: dict[str, Field]

    def __new__(cls, code: str, template: str, /, **fields: Any) -> Self:
        plain = {name: _as_field(value) for name, value in fields.items()}
        return cls._with_text(template.format(**plain), code, plain)

    @classmethod
    def _with_text(cls, text: str, code: str, fields: Mapping[str, Field]) -> Self:
        note = str.__new__(cls, text)
        note.code = code
        note.fields = dict(fields)
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return self._with_text, (str(self), self.code, self.fields)


def _as_field(value: Any) -> Field:
    plain = value.item() if hasattr(value, "item") else value  # a NumPy scalar
    return plain if isinstance(plain, int | float) else str(plain)


def record_of(note: str) -> WarningRecord:
    if isinstance(note, Note):
        return WarningRecord(code=note.code, fields=note.fields)
    return WarningRecord(code=UNCODED, fields={})


def restored_notes(sentences: Sequence[str], records: Sequence[WarningRecord]) -> list[str]:
    """Give stored sentences their codes back."""
    return [
        Note._with_text(text, record["code"], record["fields"])
        for text, record in zip(sentences, records, strict=True)
    ]


def holds_only_numbers(note: str) -> bool:
    """Tell whether a note is known to hold no text that came from the user."""
    record = record_of(note)
    has_text = any(isinstance(value, str) for value in record["fields"].values())
    return record["code"] != UNCODED and not has_text
