import math
import sys

import numpy as np
import pytest

from benchmarks.pages import save
from benchmarks.papers_page import ROWS, Filter, Result, Row, papers_section, read_rows
from benchmarks.section import Section, faster, no_longer
from benchmarks.timing import run_command
from benchmarks.tuning import Knob, tune
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.noise.kinds import parse_noises


def test_a_part_rewrites_only_its_own_section(tmp_path):
    page = tmp_path / "benchmarks.md"
    save(tmp_path, "memory", Section("Memory", ["Kept."], [no_longer("big", 3, 1, 2)]), "Here.")
    save(tmp_path, "speed", Section("Speed", ["Old."], [faster("quick", 1, 3, 5)]), "Here.")
    before = page.read_text()
    save(tmp_path, "speed", Section("Speed", ["New."], [faster("quick", 1, 6, 5)]), "Here.")
    after = page.read_text()
    assert after.partition("## Memory")[2] == before.partition("## Memory")[2]
    assert "Old." not in after
    assert after.index("New.") < after.index("Kept.")
    assert "- [Speed](#speed)\n- [Memory](#memory)\n" in after
    assert "| quick | 3 times as fast | 1.00 s against 3.00 s; **missed**: the aim is" in before
    assert "| quick | 6 times as fast | 1.00 s against 6.00 s |" in after


def test_the_papers_page_counts_shortfalls_from_the_paper_and_not_from_the_reference():
    row = Row("median", "random:10%", "lena.png", paper=30, reference=28)
    own, other = ([Result(row, value) for value in values] for values in ((29.7, 29.5), (28.5, 33)))
    document = {"title": "Median", "source": "Nobody"}
    filters = [Filter(document, own), Filter(document | {"stand_ins": True}, other)]
    page = papers_section(filters).markdown()
    assert "4 rows below that have one, **2 are more than 0.3 dB under it, and 1 of those" in page
    assert "Only 2 rows use copies of the paper's own pictures, and 1 of the shortfalls" in page
    assert "| 29.70 | -0.30 |" in page and "| 29.50 | **-0.50** |" in page
    assert "missed" not in page
    assert "missed" in papers_section([Filter(document, [Result(row, 27)])]).markdown()


def test_tuning_finds_the_peak_within_the_limits():
    def score(values):
        return -10 * sum(
            math.log(v / best) ** 2 for v, best in zip(values, (50, 2, 99), strict=True)
        )

    found = tune(score, [Knob(1), Knob(1), Knob(1, limit=30)], sigma=10)
    assert found == pytest.approx((50, 2, 30), rel=0.08)


@pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks need Linux")
def test_peak_memory_is_the_commands_own():
    ballast = np.ones(200 * 2**20, np.uint8)
    peak = run_command(sys.executable, "-S", "-c", "b'x' * (80 * 2**20)").peak_mib
    assert 80 < peak < 130 < ballast.nbytes / 2**20


@pytest.mark.parametrize("path", sorted(ROWS.glob("*.yaml")), ids=lambda path: path.stem)
def test_paper_rows_name_real_methods_and_noise(path):
    document, rows = read_rows(path)
    assert document["title"] and document["source"] and rows
    for row in rows:
        assert row.pictures or row.clip
        make_recipe(row.method, row.preset, row.set)
        if row.noise:
            parse_noises(*np.atleast_1d(row.noise))
