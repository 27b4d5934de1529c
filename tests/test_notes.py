import ast
import pickle
from pathlib import Path

import fjneo
from fjneo.notes import Note, holds_only_numbers, record_of, restored_notes


def templates():
    """The second argument of each `Note(...)` and `note(...)` in the package, with its place."""
    for file in Path(fjneo.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_bytes())):
            is_note = isinstance(call, ast.Call) and ast.unparse(call.func) in ("Note", "note")
            if is_note and file.name != "input_warnings.py":
                yield f"{file.name}:{call.lineno}", call.args[1]


def test_every_template_is_literal_text_so_that_users_text_is_always_a_field():
    found = dict(templates())
    assert len(found) > 50
    assert [place for place, text in found.items() if not isinstance(text, ast.Constant)] == []


def test_a_note_keeps_its_code_through_a_worker_and_through_storage():
    note = Note("late", "{count:,} posts in {file} are late.", count=1200, file="{a}.csv")
    stored = restored_notes([str(note)], [record_of(note)])[0]
    for copy in (pickle.loads(pickle.dumps(note)), stored):
        assert copy == "1,200 posts in {a}.csv are late."
        assert record_of(copy) == {"code": "late", "fields": {"count": 1200, "file": "{a}.csv"}}


def test_only_a_coded_note_with_no_text_in_its_fields_is_safe_to_share():
    assert holds_only_numbers(Note("late", "{count} are late.", count=3))
    assert not holds_only_numbers(Note("late", "{who} is late.", who="ann"))
    assert not holds_only_numbers("A sentence that an earlier release stored.")
