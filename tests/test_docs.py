"""The manual against the product: its examples run, its commands parse, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from docs.make_settings import page
from edgetrack.cli.main import build_parser
from edgetrack.settings import full_key, load_settings
from tests.cli.commands import PATIENCE_S, edgetrack, free_port

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize("path", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


@pages_with("python")
def test_python_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(path, "python")), path.name, "exec"), {})


@pages_with("sh")
def test_commands_parse(path):
    script = "\n".join(blocks(path, "sh")).replace("\\\n", " ")
    for command in re.findall(r"(?:^|\| |/)edgetrack ([^|&>\n]*)", script, re.M):
        args = build_parser().parse_args(shlex.split(command, comments=True))
        for assignment in getattr(args, "set", []):
            full_key(assignment.partition("=")[0])
        load_settings(getattr(args, "preset", None))


@pages_with("toml")
def test_settings_examples_load(path, tmp_path):
    for text in blocks(path, "toml"):
        (tmp_path / "example.toml").write_text(text)
        assert load_settings(config=tmp_path / "example.toml") != load_settings()


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_says(tmp_path):
    text = (ROOT / "docs/guides/tutorial.md").read_text()
    text = text.replace("8080", str(free_port())).replace("5760", str(free_port()))
    assert edgetrack("run", "scenario:fast", "--max-frames=30", "--out", tmp_path / "my-video.mp4") == 0
    path = {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}
    steps = re.findall(r"^```sh\n(.*?)^```(?:\n\n```text\n(.*?)\n```)?", text, re.M | re.S)
    for commands, expected in steps:
        options = {"cwd": tmp_path, "env": os.environ | path, "timeout": PATIENCE_S, "text": True}
        done = subprocess.run(["bash", "-ec", commands], capture_output=True, **options)
        assert done.returncode == 0 and expected in done.stdout + done.stderr, commands + done.stderr
    made = {"tracks.mp4", "summary.csv", "alerts", "stages.png", "mine.toml", "mine.mp4"}
    assert made <= set(os.listdir(tmp_path)) and sum(bool(expected) for _, expected in steps) == 5


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(path):
    for name, anchor in re.findall(r"\]\((?!https?:|\.\./edgetrack/)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / name if name else path
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [path.name for path in PAGES[1:] if f"({path.relative_to(ROOT)})" not in readme] == []


def test_the_settings_page_is_current():
    assert (ROOT / "docs/settings.md").read_text() == page(), (
        "python docs/make_settings.py > docs/settings.md"
    )
