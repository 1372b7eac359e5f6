import os
import threading
import time

import pytest

from fuzzydn.kernels import threads


@pytest.fixture(autouse=True)
def restore_jobs():
    yield
    threads.set_jobs(None)
    threads.usable_cores.cache_clear()


@pytest.mark.parametrize("jobs", [1, 2, 5])
def test_nested_maps_keep_their_order_and_finish(jobs):
    threads.set_jobs(jobs)

    def row(y):
        return threads.parallel_map(lambda x: 10 * y + x, range(10))

    result = threads.submit(lambda: threads.parallel_map(row, range(10))).result(timeout=60)
    assert [value for values in result for value in values] == list(range(100))


def test_items_run_side_by_side():
    threads.set_jobs(3)
    meeting = threading.Barrier(3, timeout=60)
    assert sorted(threads.parallel_map(lambda _: meeting.wait(), range(3))) == [0, 1, 2]


def test_started_work_goes_on_before_its_results_are_asked_for():
    threads.set_jobs(2)
    last_began = threading.Event()
    started = threads.Started(lambda n: (n == 3 and last_began.set()) or n * n, range(4))
    assert last_began.wait(30)
    assert started.results() == [0, 1, 4, 9]


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_chained_step_waits_for_those_it_needs(count):
    threads.set_jobs(count)
    done, seen = [], []
    first = [threads.Step(lambda n=n: (time.sleep(0.02 * n), done.append(n))) for n in range(3)]
    last = threads.Step(lambda: seen.append(sorted(done)), needs=range(3))
    chain = threads.Chained([*first, last, last])
    chain.finish_first(2)
    assert {0, 1} <= set(done)
    chain.results()
    chain.finish_first(5)
    assert seen == [[0, 1, 2]] * 2


@pytest.mark.parametrize("count", [1, 3])
def test_a_failed_step_ends_the_chain_and_leaves_no_thread_waiting(count):
    threads.set_jobs(count)
    ran = []

    def fail():
        time.sleep(0.05)
        raise KeyError("in the first step")

    later = threads.Step(lambda: ran.append(True), needs=range(1))
    with pytest.raises(KeyError, match="in the first step"):
        threads.Chained([threads.Step(fail), *[later] * 5]).finish_first(6)
    assert not ran


def test_an_error_in_a_helper_reaches_the_caller():
    threads.set_jobs(2)
    caller, meeting = threading.current_thread(), threading.Barrier(2, timeout=60)

    def work(_):
        meeting.wait()
        if threading.current_thread() is not caller:
            raise KeyError("in the helper")

    with pytest.raises(KeyError, match="in the helper"):
        threads.parallel_map(work, range(2))


@pytest.mark.parametrize(
    ("affinity", "quota", "cores"),
    [(8, "max 100000", 8), (8, "250000 100000", 3), (2, "400000 100000", 2), (8, "-1 100000", 8)],
)
def test_cores_follow_affinity_and_container_quota(monkeypatch, tmp_path, affinity, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(threads, "_QUOTA_FILES", ((tmp_path / "absent",), (tmp_path / "cpu.max",)))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(affinity)), raising=False)
    threads.usable_cores.cache_clear()
    assert threads.usable_cores() == cores
