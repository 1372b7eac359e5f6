"""Reproduces the rows of the papers' tables. `paper_rows/inrc.yaml` explains their form."""

from statistics import fmean

import imageio.v3 as iio

from benchmarks.bench import Bench
from benchmarks.clips import denoised_luma, luma
from benchmarks.papers_page import ROWS, Filter, Result, Row, listed, papers_section, read_rows
from benchmarks.pictures import Image, centre, denoised, grey, scores, with_noise
from benchmarks.section import Section


def _clean(bench: Bench, row: Row) -> list[Image]:
    if row.clip:
        images = luma(bench.data / row.clip, bench.size(row.frames, 3))
    else:
        images = [iio.imread(bench.data / name) for name in listed(row.pictures)]
    if row.crop:
        top, left, height, width = row.crop
        images = [image[top : top + height, left : left + width] for image in images]
    images = [grey(image) if row.grey else image for image in images]
    return [centre(image, 48) for image in images] if bench.quick else images


def _measured(bench: Bench, row: Row) -> float:
    clean = _clean(bench, row)
    inner = (slice(row.border, -row.border or None),) * 2
    run = denoised_luma if row.clip else denoised
    values = []
    for seed in range(bench.size(row.seeds, 1)):
        results = run(with_noise(clean, row.noise, seed), row.method, row.set, row.preset)
        values += scores((c[inner] for c in clean), (r[inner] for r in results), row.metric)
    return fmean(values)


def run(bench: Bench) -> Section:
    filters = []
    for path in [ROWS / f"{name}.yaml" for name in bench.rows] or sorted(ROWS.glob("*.yaml")):
        document, rows = read_rows(path)
        filters.append(Filter(document, [Result(row, _measured(bench, row)) for row in rows]))
    return papers_section(filters)
