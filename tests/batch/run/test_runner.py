import threading
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import pytest

from fuzzydn.batch import control
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.run import runner
from fuzzydn.batch.run.memory import USABLE_SHARE, memory_budget
from fuzzydn.kernels import threads

PATIENCE = 60


@dataclass(frozen=True)
class Calling(Task):
    work: object
    sizes: tuple = ()

    def memory(self, job):
        return self.sizes[int(job.name)] if self.sizes else 0

    def __call__(self, job):
        self.work(int(job.name))
        return job.record()


@pytest.fixture(autouse=True)
def three_threads():
    threads.set_jobs(3)
    yield
    threads.set_jobs(None)
    control.reset()


def run(task, count, made=None):
    def jobs():
        for number in range(count):
            if made is not None:
                made.append(number)
            yield Job(Path(str(number)), name=str(number))

    return runner.run(task, jobs(), runner.Threads(task, count))


def test_files_run_side_by_side_and_come_back_in_order():
    all_three, last_done = threading.Barrier(3), threading.Event()

    def work(number):
        if number < 3:
            all_three.wait(PATIENCE)
        if number == 0:
            assert last_done.wait(PATIENCE)
        if number == 19:
            last_done.set()

    records = list(run(Calling(work), 20))
    assert [(r.input, r.status) for r in records] == [(str(n), "done") for n in range(20)]


@pytest.mark.parametrize("count", [1, 2])
def test_few_files_spread_their_tiles_over_every_thread(count):
    all_three = threading.Barrier(3)

    def work(number):
        threads.parallel_map(lambda _: all_three.wait(PATIENCE), range(0 if number else 3))

    assert {record.status for record in run(Calling(work), count)} == {"done"}


def test_work_in_flight_is_bounded():
    made, finished, ahead = [], [], []

    def work(number):
        ahead.append(len(made) - len(finished))
        finished.append(number)

    assert len(list(run(Calling(work), 500, made))) == 500
    assert max(ahead) <= 3 * runner.JOBS_PER_THREAD + 1


def test_memory_stays_flat_over_many_files():
    tracemalloc.start()
    try:
        records = run(Calling(lambda _: threads.parallel_map(abs, range(3))), 5000)
        held = [tracemalloc.get_traced_memory()[0] for n, _ in enumerate(records) if n % 100 == 0]
    finally:
        tracemalloc.stop()
    # Work in flight comes and goes. Keeping each record would add over 2 MB by then.
    assert min(held[-10:]) < 1_000_000


def test_the_gate_admits_only_what_fits_but_always_one(monkeypatch):
    monkeypatch.setattr(runner, "memory_budget", lambda: 100)
    sizes = (40, 40, 40, 500, 10, 60, 60)
    active, together, first_two = set(), [], threading.Barrier(2)

    def work(number):
        active.add(number)
        if number < 2:
            first_two.wait(PATIENCE)
        threading.Event().wait(0.03)
        together.append([sizes[n] for n in active.copy()])
        active.remove(number)

    assert [record.status for record in run(Calling(work, sizes), 7)] == ["done"] * 7
    assert all(sum(group) <= 100 or group == [500] for group in together)


def test_cancelling_keeps_the_records_that_waited_for_a_slow_file():
    release = threading.Event()

    def work(number):
        if number == 0:
            release.wait(PATIENCE)
        if number == 30:
            control.cancel()

    numbers = [int(record.input) for record in run(Calling(work), 1000)]
    release.set()
    assert numbers == sorted(numbers)
    assert 0 not in numbers
    assert 24 <= len(numbers) < 40


@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError(), "--jobs 1"), (KeyError("x"), "fault in fuzzydn")]
)
def test_any_exception_fails_only_its_file(error, words):
    def work(number):
        if number == 1:
            raise error

    records = list(run(Calling(work), 3))
    assert [record.status for record in records] == ["done", "failed", "done"]
    assert words in records[1].error


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 8192),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": "max"}, 8192),
        (
            {
                "proc/self/cgroup": "0::/job/step",
                "sys/fs/cgroup/job/step/memory.max": "max",
                "sys/fs/cgroup/job/memory.max": "4000\n",
                "sys/fs/cgroup/job/memory.stat": "file 2500\nanon 1000\n",
            },
            3000,
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/docker/1\n4:memory:/docker/1",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "2000",
            },
            2000,
        ),
    ],
)
def test_the_budget_follows_a_containers_limit(tmp_path, files, free):
    for name, text in ({"proc/meminfo": "MemTotal: 99 kB\nMemAvailable:  8 kB\n"} | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory_budget(tmp_path) == USABLE_SHARE * free
