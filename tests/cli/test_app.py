import os
import re
import sys

import pytest
import typer

import fuzzydn
from fuzzydn.cli.app import COMMANDS, make_app
from tests.cli.pictures import fill

HEAVY = {"numpy", "numba", "PIL", "imageio", "rich", "yaml", "jinja2", "distributed", "tifffile"}
LIST_MODULES = """
import atexit, sys
atexit.register(lambda: print("loaded:", *sys.modules, file=sys.stderr))
"""


def loaded(run):
    return {name.split(".")[0] for name in run.stderr.split("loaded:")[1].split()}


def test_version(cli):
    assert cli("--version").stdout == f"fuzzydn {fuzzydn.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_shows_examples(cli, name):
    run = cli(name, "--help")
    assert run.status == 0
    assert f"fuzzydn {name}" in run.stdout.partition("Examples:\n")[2]


@pytest.mark.parametrize("name", ["denoise", "video"])
def test_the_most_used_options_come_first_and_every_other_has_a_group(cli, name):
    text = cli(name, "--help").stdout.partition("\nMost used:\n")[2]
    groups = [re.findall(r"^  (?:-\w, )?(--[\w-]+)", part, re.M) for part in text.split("\n\n")]
    assert groups[0] == ["--effort", "--strength", "--preset", "--in-place", "--skip-existing"]
    assert groups[-1] == ["--debug", "--help"]
    declared = typer.main.get_command(make_app([name])).commands[name].params
    flags = [max(param.opts, key=len) for param in declared if param.param_type_name == "option"]
    assert sorted(flag for group in groups for flag in group) == sorted([*flags, "--help"])


def test_a_misspelt_command_gets_the_nearest(cli):
    run = cli("denoize")
    assert run.status == 2
    assert "denoise" in run.stderr


def test_help_loads_nothing_heavy(cli_process):
    run = cli_process("--help", prelude=LIST_MODULES)
    assert all(f"  {name} " in run.stdout for name in COMMANDS)
    assert not loaded(run) & HEAVY


def test_a_plain_run_loads_only_what_it_uses(cli_process, tmp_path):
    run = cli_process(
        "denoise", "-m", "inrc", fill(tmp_path / "in", 1), tmp_path / "out", prelude=LIST_MODULES
    )
    assert run.status == 0
    assert loaded(run) & {"numba", "rich", "jinja2", "distributed", "tifffile"} == {"numba"}


def test_an_unexpected_fault_shows_a_traceback_only_with_debug(cli, monkeypatch):
    monkeypatch.setattr("fuzzydn.methods.registry.method_names", lambda: 1 / 0)
    plain, debugged = cli("methods"), cli("methods", "--debug")
    assert plain.status == debugged.status == 1
    assert "ZeroDivisionError" in plain.stderr
    assert "Traceback" not in plain.stderr
    assert "Traceback" in debugged.stderr


@pytest.mark.parametrize(
    ("line", "offered", "not_offered"),
    [
        ("fuzzydn de", "denoise", "video"),
        ("fuzzydn denoise --sk", "--skip-existing", "--shard"),
        ("fuzzydn denoise -m in", "inrc", "median"),
        ("fuzzydn denoise -m median,in", "median,inrc", "inrc"),
        ("fuzzydn denoise -m inrc -p ge", "gentle", "dense"),
        ("fuzzydn denoise -m inrc -p ", "dense", "photo"),
        ("fuzzydn denoise -p ", "photo", "dense"),
        ("fuzzydn denoise -m inrc --set st", "steps=", "k="),
        ("fuzzydn video --effort b", "best", "fast"),
        ("fuzzydn methods me", "median", "inrc"),
    ],
)
def test_shell_completion(cli, monkeypatch, line, offered, not_offered):
    monkeypatch.setenv("_FUZZYDN_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", line)
    monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
    words = cli().stdout.split()
    assert offered in words
    assert not_offered not in words


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_but_never_a_picture(start_cli, cli_process, tmp_path):
    # Each file waits until a bar has been drawn.
    prelude = """
import threading
from fuzzydn.batch.io import pictures
from fuzzydn.cli.bars import Bars
drawn, update, read = threading.Event(), Bars.update, pictures.read_picture
Bars.update = lambda *arguments: (update(*arguments), drawn.set())
pictures.read_picture = lambda *arguments: drawn.clear() or drawn.wait() and read(*arguments)
"""
    source = fill(tmp_path / "in", 3)
    ours, theirs = os.openpty()
    arguments = ("denoise", "-m", "inrc", "-j", "1")
    process = start_cli(
        *arguments, source, tmp_path / "out", prelude=prelude, stderr=theirs, env={"TERM": "xterm"}
    )
    shown = b""
    while b"3 done" not in shown and b"Error" not in shown:
        shown += os.read(ours, 4096)
    assert process.wait() == 0
    assert b"/3" in shown
    assert b"files/s" in shown or b"s/file" in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l"), "the cursor is back"
    run = cli_process(*arguments, source / "00.png", "-", stdout=theirs)
    os.close(ours)
    os.close(theirs)
    assert run.status == 2
    assert "is a terminal" in run.stderr
