"""The manual's examples run, and its lists are complete."""

import re
import shutil

import pytest
from manual import DOCS, NUMBER, ROOT, assert_shows, blocks, code_and_output, commands, last_digit

import loopbounce as lb
from loopbounce._cli.parser import _build

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
COMMANDS, EXAMPLES = DOCS / "reference" / "commands.md", DOCS / "examples.md"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.stem)
def test_python_blocks(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "page"}
    for code, shown in code_and_output(page):
        exec(code, names)
        printed = capsys.readouterr().out
        if shown:
            assert_shows(printed, shown)


def test_command_blocks(cli, tmp_path):
    (tmp_path / "two_step.toml").write_text(*blocks(COMMANDS, "toml"))
    assert len(commands(COMMANDS)) > 5
    for words in commands(COMMANDS):
        done = cli(*words)
        assert done.returncode == 0, (words, done.stderr)


ROWS = dict(re.findall(r"^\| \[`(\w+)`\]\S+ \|[^|]*(.*)", EXAMPLES.read_text(), re.MULTILINE))


@pytest.mark.parametrize("name", ROWS)
def test_the_table_of_examples(name, cli):
    found = cli.json("cosmology", DOCS / "examples" / f"{name}.toml", "--prefactor", "both", "--step", "strongest")
    computed = found["critical_temperature"], *(each["percolation_temperature"] for each in (found["estimate"], found))
    for value, shown in zip(computed, NUMBER.findall(ROWS[name]), strict=True):
        assert value == pytest.approx(float(shown), abs=last_digit(shown))


def test_every_example_is_shown_and_its_commands_draw(cli, tmp_path):
    assert {*ROWS, "nanohertz"} == {each.stem for each in (DOCS / "examples").iterdir()}
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    for words in commands(EXAMPLES):
        assert cli(*words).returncode == 0
        assert (tmp_path / words[-1]).stat().st_size > 20_000


def test_every_public_name_and_option_is_documented():
    api, options = (DOCS / "reference" / "api.md").read_text(), COMMANDS.read_text()
    assert sorted(re.findall(r"^::: loopbounce\.(\w+)", api, re.MULTILINE)) == sorted(lb.__all__)
    flags = {flag for command in _build()[1].values() for flag in command._option_string_actions} - {"-h"}
    assert sorted(flag for flag in flags if not re.search(rf"{flag}(?![\w-])", options)) == []


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []
