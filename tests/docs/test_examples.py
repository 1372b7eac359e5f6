"""Runs the examples of each page in order, beside a copy of sample_data."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fuzzydn
from fuzzydn.kernels.raster import Raster
from tests.docs.pages import PAGES, ROOT, blocks, text

EXEMPT = re.compile(
    r"""(\.venv/bin/)?(
        python3\ -m\ venv | source\ \.venv/ | pip\ install | fuzzydn\ --install-completion  # set-up
        | python\ -m\ pytest | \.ci/run  # these tests
        | python\ -m\ benchmarks
    )""",
    re.VERBOSE,
)
NEEDS_A_SHELL = re.compile(r"[|<>;&$*?`]")
RUNNABLE = {"sh", "python", "yaml"}
FUNCTIONS = [name for name in fuzzydn.__all__ if name.islower() and not name.startswith("_")]


def commands(code):
    for line in code.replace("\\\n", " ").splitlines():
        for command in re.sub(r"(^|\s)#.*", "", line).split("&&"):
            if command.strip() and not EXEMPT.match(command.strip()):
                yield command.strip().removeprefix(".venv/bin/")


@pytest.fixture
def shell(tmp_path_factory):
    """Runs a script in bash, with this checkout's `fuzzydn` on the PATH and a home of its own."""
    from fuzzydn.kernels.compiler.cache import cache_folder

    home = tmp_path_factory.mktemp("home")
    program = home / "fuzzydn"
    program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m fuzzydn "$@"\n')
    program.chmod(0o755)
    folders = [str(home), str(Path(sys.executable).parent), os.environ["PATH"]]
    environment = os.environ | {
        "HOME": str(home),
        "PATH": os.pathsep.join(folders),
        "PYTHONPATH": str(ROOT),
        "FUZZYDN_CACHE_DIR": str(cache_folder()),
    }

    def run(script):
        bash = ["bash", "-e", "-o", "pipefail", "-c", script]
        done = subprocess.run(bash, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, f"{script}\n{done.stderr}"
        return done.stdout

    return run


@pytest.mark.parametrize("page", [p for p in PAGES if RUNNABLE & dict(blocks(p)).keys()])
def test_the_examples_run(page, cli, shell, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page, "exec"), names)
        elif language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", code)):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            for command in commands(code):
                if command.startswith("fuzzydn ") and not NEEDS_A_SHELL.search(command):
                    run = cli(*shlex.split(command)[1:])
                    assert run.status == 0, f"{command}\n{run.stderr}"
                else:
                    shell(command)
    written = {path.name for path in tmp_path.iterdir() if path.suffix != ".yaml"}
    assert written <= {"sample_data", "out"}


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_under_another_name(page):
    assert dict(blocks(page)).keys() <= RUNNABLE | {"text", "json"}


def test_the_readme_tests_as_ci_does():
    command = re.search(r"^check (python -m pytest.*)", text(".ci/run"), re.MULTILINE)[1]
    assert f".venv/bin/{command}\n" in text("README.md")


def test_completion_works_once_installed(shell):
    offered = shell(
        """
        fuzzydn --install-completion >&2
        source ~/.bashrc
        COMP_WORDS=(fuzzydn denoise --preset as) COMP_CWORD=3
        _fuzzydn_completion fuzzydn
        echo "${COMPREPLY[@]}"
        """
    )
    assert offered == "astro\n"


def test_the_contributors_filter_removes_a_speck():
    names = {"__name__": "__main__"}
    exec(dict(blocks("docs/contributing.md"))["python"], names)
    samples = np.full((9, 21, 1), 100, np.uint8)
    samples[4, 13] = 200
    outcome = names["METHOD"].run(Raster(samples), names["Settings"]())
    assert (outcome.raster.samples == 100).all()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_example_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(fuzzydn, name).__doc__, {}, name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed
