"""Ways to run the command, and the settings that every test shares."""

import io
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

# Before numba loads. Subprocesses inherit it, so each kernel is compiled once for the whole run.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    max_examples=30,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


def _refuse_constant(name):
    raise AssertionError(f"{name} is not strict JSON")


@dataclass(frozen=True)
class Run:
    status: int
    stdout_bytes: bytes
    stderr: str

    @property
    def stdout(self):
        return self.stdout_bytes.decode()

    @property
    def records(self):
        """The lines of `--json`."""
        lines = self.stdout.splitlines()
        return [json.loads(line, parse_constant=_refuse_constant) for line in lines]


@pytest.fixture(scope="session")
def cli():
    """`cli("denoise", source, destination, stdin=b"")` runs the command in this process."""
    from fuzzydn.batch import control
    from fuzzydn.cli.app import run
    from fuzzydn.kernels.threads import set_jobs

    def call(*arguments, stdin=b""):
        given, out, err = (
            io.TextIOWrapper(buffer, encoding="utf-8", write_through=True)
            for buffer in (io.BufferedReader(io.BytesIO(stdin)), io.BytesIO(), io.BytesIO())
        )
        try:
            # The command would take a signal meant for pytest, and one test would fail for it.
            with (
                mock.patch("fuzzydn.cli.running.signal"),
                mock.patch.multiple(sys, stdin=given, stdout=out, stderr=err),
            ):
                status = run([str(argument) for argument in arguments])
        finally:
            set_jobs(None)
            control.reset()
        return Run(status, out.buffer.getvalue(), err.buffer.getvalue().decode())

    return call


@pytest.fixture
def encoded_anyway(monkeypatch):
    """Sends a clip through the encoder even though no frame changed."""
    monkeypatch.setattr("fuzzydn.batch.io.clips.ClipFiles.copy", lambda *arguments: None)


@pytest.fixture
def start_cli():
    """Starts the command as a real process, and ends it after the test if it still runs.

    `prelude` is Python code that runs first in that process, to stage a fault.
    """
    started = []

    def start(*arguments, env=None, prelude=None, **popen):
        code = f"{prelude}\nfrom fuzzydn.__main__ import main\nmain()"
        program = ["-m", "fuzzydn"] if prelude is None else ["-c", code]
        paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": paths} | {k: str(v) for k, v in (env or {}).items()},
            **pipes | popen,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def cli_process(start_cli):
    """Like `cli`, in a real process. It takes the keywords of `start_cli` too."""

    def call(*arguments, stdin=b"", **options):
        process = start_cli(*arguments, **options)
        out, err = process.communicate(stdin, timeout=600)
        return Run(process.returncode, out or b"", (err or b"").decode())

    return call
