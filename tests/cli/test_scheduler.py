"""`--scheduler`, on a real scheduler and worker processes that these tests start on loopback."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path
from unittest import mock

import pytest
from distributed import Client, LocalCluster, get_task_stream

from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.run.cluster import Cluster
from tests.cli.pictures import contents, fill
from tests.media.video.making import make_clip

INRC = ("denoise", "-m", "inrc", "--json")
ROOT = Path(__file__).parents[2]
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
START_WORKER = """
import asyncio, sys
from distributed import Worker
async def serve():
    async with Worker(sys.argv[1], **{options}) as worker:
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "60")


def start_scheduler():
    return LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **LOOPBACK)


@contextlib.contextmanager
def workers(client, count, prelude="", nthreads=1, memory_limit=0):
    """They run in another folder than the command, as on a real cluster."""
    present = len(client.nthreads())
    options = LOOPBACK | {"nthreads": nthreads, "memory_limit": memory_limit}
    code = prelude + START_WORKER.format(options=options)
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", code, client.scheduler.address],
            cwd="/",
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stderr=subprocess.DEVNULL,
        )
        for _ in range(count)
    ]
    try:
        client.wait_for_workers(present + count, timeout=120)
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()
        while len(client.nthreads()) > present:
            time.sleep(0.02)


@pytest.fixture(scope="module")
def client():
    with start_scheduler() as cluster, Client(cluster) as client, workers(client, 2):
        yield client


def without_times(run):
    return [record | {"seconds": 0} for record in run.records]


def test_a_cluster_gives_what_a_local_run_gives(cli, client):
    fill(Path("in"), 12)
    Path("in/empty.png").touch()
    arguments = (*INRC, "--reference", "in", "--masks", "out/masks", "in", "out/pictures")
    local = cli(*arguments)
    Path("out").rename("local")
    remote = cli(*arguments, "--scheduler", client.scheduler.address)
    assert without_times(remote) == without_times(local)
    assert remote.status == local.status == 1
    assert contents(Path("out")) == contents(Path("local"))
    assert len(contents(Path("out"))) == 24


def test_clips_run_on_a_cluster(cli, client):
    Path("in").mkdir()
    frame = bytes([100, 100, 255, 100, 100, 100, 100, 100] * 32)
    for name in ("a", "b"):
        Path(f"in/{name}.y4m").write_bytes(
            b"YUV4MPEG2 W16 H16 F25:1 Cmono\n" + (b"FRAME\n" + frame) * 3
        )
    assert cli("video", "-m", "median", "in", "local").status == 0
    run = cli("video", "-m", "median", "in", "out", "--scheduler", client.scheduler.address)
    assert run.status == 0, run.stderr
    assert contents(Path("out")) == contents(Path("local")) != contents(Path("in"))


def test_a_worker_without_fuzzydn(cli, client):
    fill(Path("in"), 1)
    with workers(client, 1, "import sys; sys.modules['fuzzydn'] = None"):
        run = cli(*INRC, "in", "out", "--scheduler", client.scheduler.address)
    assert run.status == 1
    assert "cannot import fuzzydn" in run.stderr
    assert not Path("out").exists()


@pytest.mark.parametrize("after_renaming", [False, True])
def test_a_killed_worker_loses_nothing(cli, client, after_renaming):
    def arm():
        replace = os.replace

        def die(source, target):
            is_output = ".fuzzydn-" in str(source)
            if after_renaming or not is_output:
                replace(source, target)
            if is_output:
                os.kill(os.getpid(), signal.SIGKILL)

        os.replace = die

    cli(*INRC, fill(Path("in"), 12), "local")
    others = set(client.nthreads())
    with workers(client, 1):
        (victim,) = set(client.nthreads()) - others
        client.run(arm, workers=[victim])
        run = cli(*INRC, "--in-place", "in", "--scheduler", client.scheduler.address)
        assert victim not in client.nthreads()
    assert (run.status, len(run.records)) == (0, 12)
    assert sum(record["status"] == "skipped" for record in run.records) == after_renaming
    assert contents(Path("in")) == contents(Path("local"))


def test_scheduler_local_starts_workers_that_can_run_ffmpeg(cli, cli_process):
    Path("in").mkdir()
    for name in ("a.mkv", "b.mp4"):
        make_clip(Path("in", name), sound="aac")
    arguments = ("video", "-m", "median", "--json", "-j", "1", "in")
    cli(*arguments, "local")
    run = cli_process(*arguments, "out", "--scheduler", "local")
    assert (run.status, len(run.records)) == (0, 2)
    assert run.stderr.startswith("2 done")
    assert run.stderr.count("\n") == 1
    assert contents(Path("out")) == contents(Path("local"))


def test_the_parts_of_a_long_clip_are_spread_over_the_workers(cli, client):
    make_clip(Path("film.mp4"), "-vf noise=alls=20:allf=t", "32x32", seconds=36, sound="aac")
    arguments = ("video", "-m", "frstf", "--json", "film.mp4")
    (alone,) = cli(*arguments, "alone/").records
    with get_task_stream(client) as stream:
        run = cli(*arguments, "spread/", "--scheduler", client.scheduler.address)
    assert run.status == 0, run.stderr
    assert contents(Path("spread")) == contents(Path("alone"))
    assert (run.records[0]["frames"], run.records[0]["parameters"]) == (900, alone["parameters"])
    assert len(stream.data) > 4
    assert len({task["worker"] for task in stream.data}) == 2


WATCH_FILES = """
import time
from fuzzydn.batch.tasks.denoise import DenoiseTask
DenoiseTask.memory = lambda task, job: 5 * 10**8 if job.name.startswith("large") else 1
inside = set()
def call(task, job):
    inside.add(job.name)
    # The small ones wait for company.
    for _ in range(10 if job.name.startswith("large") else 3000):
        time.sleep(0.02 * (len(inside) < 2 and not met))
    met.extend([1] * (len(inside) > 1))
    company = len(inside)
    time.sleep(0.1)
    inside.remove(job.name)
    return job.record(results={"company": company})
met = []
DenoiseTask.__call__ = call
"""


def test_a_worker_takes_together_only_the_files_that_fit_its_limit(cli):
    for size in ("large", "small"):
        for path in list(fill(Path(size), 4).iterdir()):
            path.rename(path.with_name(size + path.name))
    with (
        start_scheduler() as cluster,
        Client(cluster, set_as_default=False) as own,
        workers(own, 1, WATCH_FILES, nthreads=2, memory_limit=10**9),
    ):
        large, small = (
            cli(*INRC, size, "out", "--scheduler", cluster.scheduler_address).records
            for size in ("large", "small")
        )
    assert [record["company"] for record in large] == [1] * 4
    assert max(record["company"] for record in small) == 2


def test_the_processes_of_one_machine_share_its_memory():
    submitted = []

    def submit(relay, packed, *after, key):
        submitted.append(after)
        return mock.Mock(key=key)

    class Divided(Task):
        def memory(self, job):
            return 40

        def pieces(self, job):
            return [self] * 4

    client = mock.Mock(submit=submit, nthreads=lambda: {"a": 1, "b": 1, "c": 1})
    cluster, job = Cluster(client, Divided(), 1, print, budget=100), Job(Path("film"))
    with mock.patch("fuzzydn.batch.run.remote.pack"):
        assert cluster.try_start(job, len)
        # Two parts fit, so the others wait for one each, and the join for all.
        assert list(map(len, submitted)) == [0, 0, 1, 1, 4]
        assert not cluster.try_start(job, len)
        ((_, deliver),) = cluster._in_flight.values()
        deliver([])
        assert cluster.try_start(job, len)


def test_only_a_few_jobs_are_in_flight_and_a_lost_scheduler_ends_the_run(cli):
    fill(Path("in"), 30)
    seen = []

    def close_once_jobs_wait():
        while len(cluster.scheduler.tasks) < 8 and not done.wait(0.05):
            pass
        done.wait(0.5)
        seen.append(len(cluster.scheduler.tasks))
        cluster.close()

    cluster, done = start_scheduler(), threading.Event()
    closing = threading.Thread(target=close_once_jobs_wait)
    closing.start()
    run = cli(*INRC, "in", "out", "--scheduler", cluster.scheduler_address)
    done.set()
    closing.join()
    assert (run.status, seen) == (1, [8])
    assert "has no workers" in run.stderr
    assert "Lost the Dask scheduler" in run.stderr


def test_an_unreachable_scheduler(cli, monkeypatch):
    fill(Path("in"), 1)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "0.3")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held but never listening, so nothing else can answer.
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        run = cli(*INRC, "in", "out", "--scheduler", address)
    assert run.status == 1
    assert f"Cannot reach a Dask scheduler at {address}" in run.stderr


def test_the_missing_extra(cli, monkeypatch):
    fill(Path("in"), 1)
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli(*INRC, "in", "out", "--scheduler", "local")
    assert run.status == 2
    assert "pip install '.[dask]'" in run.stderr
