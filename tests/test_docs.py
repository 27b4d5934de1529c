import ast
import dataclasses
import inspect
import itertools
import os
import re
import shlex
import typing
from pathlib import Path

import click
import nbclient
import nbformat
import pytest
from api_reference import api_reference
from click.testing import CliRunner

import fjneo
from fjneo.database.runs.shipped_queries import shipped
from fjneo.network.input_record import InputRecord
from fjneo_cli import flags
from fjneo_cli.main import cli
from support import VERSIONS, load_own_schema, run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SHARED = {
    "Connection": flags.connection,
    "Subgraph": flags.subgraph,
    "Files": flags.files,
    "Reading": flags.reading,
    "Naming": flags.naming + flags.config,
    "Vote": flags.vote,
    "Attack": flags.method + flags.attack,
    "Flagging": flags.flagging,
    "Tuning": flags.tuning,
    "Destination": flags.destination,
    "Simulation": flags.simulating,
}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def leaves(group=cli, path="fjneo"):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from leaves(command, f"{path} {name}")
        else:
            yield f"{path} {name}", command


def option_table(options):
    records = [option.get_help_record(click.Context(cli)) for option in options]
    escaped = [(name.replace("|", "\\|"), text) for name, text in records]
    rows = [f"| `{name}` | {text} |" for name, text in escaped]
    return "\n".join(["| Option | |", "|---|---|", *rows]) + "\n\n" if rows else ""


def command_reference():
    text = (
        "# Commands\n\nGenerated from `--help-all` and the results. Results go to standard output, "
    )
    text += "and progress and warnings to standard\nerror.\n\n"
    text += "The options that commands share are explained after the last command.\n\n"
    text += 'For completion in bash, add `eval "$(_FJNEO_COMPLETE=bash_source fjneo)"` '
    text += "to `~/.bashrc`. In zsh,\nuse `zsh_source` and `~/.zshrc`.\n\n"
    for name, command in leaves():
        about, example = re.sub(r"(?m)^ +", "", command.help).split("\b\nExample:\n")
        groups = [
            title for title, group in SHARED.items() if set(group.options) <= set(command.params)
        ]
        linked = {option for title in groups for option in SHARED[title].options}
        others = [e for e in command.params if e not in linked and e.param_type_name == "option"]
        shared = {option for group in SHARED.values() for option in group.options}
        text += f"## `{name}`\n\n{about}```console\n{example.strip()}\n```\n\n"
        text += option_table(option for option in others if option not in shared)
        links = [f"[{title.lower()}](#{title.lower()}-options)" for title in groups]
        links += [f"`{option.opts[0]}`" for option in others if option in shared]
        text += f"Shared options: {', '.join(links)}.\n\n" if links else ""
    for title, group in SHARED.items():
        text += f"## {title} options\n\n{option_table(group.options)}"
    return text + key_reference()


def inner_keys(hint):
    if typing.is_typeddict(hint):
        return list(typing.get_type_hints(hint))
    return [name for part in typing.get_args(hint) for name in inner_keys(part)]


def holding(keys):
    return f" With `{', '.join(keys)}`." if keys else ""


def key_table(kind):
    """The JSON keys that this class itself declares, with their docstrings."""
    body = ast.parse(inspect.getsource(kind)).body[0].body
    told = {
        line.target.id: following.value.value
        for line, following in itertools.pairwise(body)
        if isinstance(line, ast.AnnAssign) and isinstance(following, ast.Expr)
    }
    hints, names = typing.get_type_hints(kind), list(told)
    if dataclasses.is_dataclass(kind):
        public = {f.name for f in dataclasses.fields(kind) if f.metadata.get("json", True)}
        names = [n for n in told if n in public and (n != "analysis" or kind is fjneo.Result)]
    rows = {name: (told[name], inner_keys(hints[name]) * (name != "input")) for name in names}
    rows |= {name: (getattr(kind, name).__doc__, []) for name in vars(kind).get("_DERIVED", ())}
    return "".join(
        f"| `{name}` | {' '.join(text.split())}{holding(inner)} |\n"
        for name, (text, inner) in rows.items()
    )


def key_reference():
    kinds = [getattr(fjneo, name) for name in fjneo.__all__ if re.fullmatch(r"\w+Result", name)]
    tables = {"every analysis": key_table(fjneo.Result), "`input`": key_table(InputRecord)}
    for base in dict.fromkeys(base for kind in kinds for base in kind.__mro__[-3::-1]):
        users = ", ".join(f"`{kind.analysis}`" for kind in kinds if issubclass(kind, base))
        tables[users] = key_table(base)
    return "## JSON keys\n\nThese are also the attributes of a result in Python.\n" + "".join(
        f"\n| Keys of {title} | |\n|---|---|\n{rows}" for title, rows in tables.items() if rows
    )


def with_query_table(text):
    rows = [
        f"| `{name}` | {q.description} | {', '.join(f'`{p}`' for p in q.defaults)} |"
        for name, q in shipped().items()
    ]
    table = "\n".join(["| Name | | `--param` |", "|---|---|---|", *rows])
    return re.sub(r"(?s)(<!-- queries -->\n).*(<!-- end -->)", rf"\1{table}\n\2", text)


@pytest.mark.parametrize(
    ("name", "generate"),
    [
        ("commands.md", lambda _: command_reference()),
        ("api.md", lambda _: api_reference()),
        ("cypher.md", with_query_table),
    ],
)
def test_generated_pages_are_current(name, generate):
    page = ROOT / "docs" / name
    expected = generate(page.read_text(encoding="utf-8"))
    if os.environ.get("FJNEO_UPDATE_DOCS"):
        page.write_text(expected, encoding="utf-8")
    assert page.read_text(encoding="utf-8") == expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    commands = dict(leaves())
    for block in blocks(page, "console"):
        for line in re.findall(r"(?m)^(?:uv run )?(fjneo (?:'[^']*'|\\\n|.)*)", block):
            words = shlex.split(line.replace("\\\n", "").partition(" > ")[0], comments=True)
            depth = 2 if " ".join(words[:2]) in commands else 3
            command = commands[" ".join(words[:depth])]
            assert command.make_context("fjneo", words[depth:], **cli.context_settings)


def follow(page, names):
    """Run a page's examples in their order."""
    text = page.read_text(encoding="utf-8")
    for language, block in re.findall(r"(?ms)^```(sh|python|toml)\n(.*?)^```", text):
        if language == "python":
            exec(block, names)
        if language == "toml" and page.name == "tutorial.md":
            Path("fjneo.toml").write_text(block)
        for line in block.splitlines() if language == "sh" else ():
            assert run(*shlex.split(line)[1:]).stdout


@pytest.mark.parametrize("version", VERSIONS[:1], indirect=True)
def test_the_examples_run(cypher, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(ROOT / "docs/tutorial.md", names := {})
    assert "Going by 100 labelled accounts, No leads" in Path("audit.html").read_text("utf-8")
    assert (names["truth"] > 0.5).mean() < 0.5 < (names["posts"]["stance"] > 0.5).mean()
    assert cypher(blocks(ROOT / "docs/cypher.md", "cypher")[0])
    for page in PAGES:
        if page.name not in ("tutorial.md", "own-database.md"):
            follow(page, names)
    assert isinstance(names["again"], fjneo.FlipResult)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*estimates on", "ignore:No link is mutual")
def test_the_page_on_ones_own_database_runs(cypher, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load_own_schema(cypher)
    follow(ROOT / "docs/own-database.md", names := {})
    assert names["users"].nodes == 300
    assert cypher(blocks(ROOT / "README.md", "cypher")[0])


def test_the_five_accounts_of_the_model_page():
    links = [[0, 1, 0, 0, 0], [0, 0, 0, 0, 1], [0, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0] * 5]
    result = fjneo.flip(fjneo.Network(links, [0.4, 0.9, 0.4, 0.4, 0], keys=list("ABCDE")))
    assert result.stooges == [{"id": "B", "resistance": 1}]
    rows = re.findall(
        r"(?m)^\| ([A-E])\b.* ([\d.]+) \|.* ([\d.]+) \|$",
        (ROOT / "docs/model.md").read_text("utf-8"),
    )
    assert len(rows) == 3
    for account, *shown in rows:
        node = "ABCDE".index(account)
        assert [*map(float, shown)] == pytest.approx([result.equilibrium[node], result.after[node]])


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs/example.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [out for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out]
    assert any("image/png" in out.data for out in shown)
    assert any("<iframe" in out.data.get("text/html", "") for out in shown)


def test_the_shell_completes_commands():
    asked = {"_FJNEO_COMPLETE": "bash_complete", "COMP_WORDS": "fjneo fl", "COMP_CWORD": "1"}
    assert CliRunner().invoke(cli, prog_name="fjneo", env=asked).stdout.strip() == "plain,flip"
