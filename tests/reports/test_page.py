"""The HTML report in a real browser, which is offline and opens only the local file."""

import io
import os
import shutil
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

from fuzzydn.batch.records import Record
from fuzzydn.reports.write import write_report

api = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright")

NAMES = ("chromium", "chromium-browser", "google-chrome")
NO_CONTACT = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
MARKUP = ["<b>x&.png", "=1+1.png", "<!--<script>.png", "\"' onclick=x .png"]
CLIPS = Path(__file__).parents[2] / "sample_data/clips"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None:
        pytest.skip("no browser is installed: the page's tests need chromium on the PATH")
    with api.sync_playwright() as playwright:
        # Chromium's sandbox refuses to run as root.
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        browser = playwright.chromium.launch(
            executable_path=program, args=NO_CONTACT, chromium_sandbox=not is_root
        )
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if the page raises an error or asks for anything else."""
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
    errors, requests, opened = [], [], []
    page.on("pageerror", errors.append)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(path):
        opened.append(path.as_uri())
        page.goto(opened[-1])
        return page

    yield open_report
    page.close()
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == opened


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cli):
    """Flat pictures with ever more white dots, which a median removes."""
    root = tmp_path_factory.mktemp("page")
    for name in ("clean", "noisy"):
        (root / name).mkdir()
    for index, name in enumerate(MARKUP):
        picture = np.full((60, 80, 3), 100, np.uint8)
        (root / "clean" / name).write_bytes(iio.imwrite("<bytes>", picture, extension=".png"))
        picture[5 :: 40 // (index + 1), 5::10] = 130
        (root / "noisy" / name).write_bytes(iio.imwrite("<bytes>", picture, extension=".png"))
    (root / "noisy/empty.png").touch()
    options = ("-m", "median", "--reference", root / "clean", "--report", root / "denoise.html")
    assert cli("denoise", *options, root / "noisy", root / "out").status == 1
    return root


def column(page, field):
    index = page.locator(f'#records th[data-field="{field}"]').evaluate("cell => cell.cellIndex")
    return page.locator(f"#records tbody tr:visible td:nth-child({index + 1})").all_inner_texts()


def fits_the_window(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    return page.evaluate("document.documentElement.scrollWidth") <= width


def test_names_stay_text_and_the_table_sorts_and_filters(visit, folder):
    page = visit(folder / "denoise.html")
    page.click('#records th[data-field="psnr_before"]')
    assert column(page, "input") == [*reversed(MARKUP), "empty.png"]
    page.click('#records th[data-field="psnr_before"]')
    assert column(page, "input") == [*MARKUP, "empty.png"]
    page.locator("#records tbody tr").first.click()
    assert page.inner_text("#name") == MARKUP[0]
    page.click("#next")
    assert page.inner_text("#name") == MARKUP[1]
    assert page.locator("main b, main script, [onclick]").count() == 0
    page.fill("#filter", "FAILED")
    assert column(page, "input") == ["empty.png"]
    page.locator("#records tbody tr:visible").click()
    assert "The file is empty" in page.inner_text("#message")
    assert page.is_hidden("#pictures")


def test_the_slider_moves_between_sharp_pixels_before_and_after(visit, folder):
    page = visit(folder / "denoise.html")
    stage = page.locator("#enlarged")

    def levels_at(split):
        stage.locator("input").fill(str(split))
        return np.unique(iio.imread(io.BytesIO(stage.screenshot()))[40:-40, 40:-40, :3]).tolist()

    assert levels_at(100) == [100, 130]
    assert levels_at(0) == [100]
    assert page.locator("#actual img.left").bounding_box()["width"] == 80
    stage.click(position={"x": 0.75 * stage.bounding_box()["width"], "y": 100})
    assert float(page.input_value("#actual input")) == pytest.approx(75, abs=1)


def test_the_removed_noise_is_amplified(visit, folder):
    page = visit(folder / "denoise.html")
    api.expect(page.locator("#removed-caption")).to_contain_text("Removed noise, amplified 16")
    levels = page.locator("#removed").evaluate(
        "c => [...new Set(c.getContext('2d').getImageData(0, 0, c.width, c.height).data"
        ".filter((_, at) => at % 4 === 0))]"
    )
    assert levels == [128, 255]
    assert fits_the_window(page, 360)


def test_pictures_show_without_a_reference_and_for_evaluate_and_inspect(visit, folder, cli):
    commands = {
        "Before": ("denoise", "-m", "median", folder / "noisy", folder / "again"),
        "Under test": ("evaluate", folder / "clean", folder / "noisy"),
        "Picture": ("inspect", folder / "clean"),
    }
    for label, command in commands.items():
        cli(*command, "--report", folder / f"{label}.html")
        picture = visit(folder / f"{label}.html").locator("#enlarged img.left")
        api.expect(picture).to_have_js_property("naturalWidth", 80)
        assert picture.get_attribute("alt") == label


def test_compare_plots_quality_against_level_and_time(visit, folder, cli):
    noises = [part for level in (30, 10, 20) for part in ("-n", f"random:{level}%")]
    methods = ("-m", "median", "-m", "inrc")
    cli("compare", folder / "clean" / MARKUP[0], *noises, *methods, "--report", folder / "c.html")
    page = visit(folder / "c.html")
    page.click("#metric button:text-is('MAE')")
    by_level, by_time = page.locator("#plots svg").all()
    assert by_level.get_attribute("aria-label") == "MAE against density"
    dots = by_level.locator("circle").evaluate_all(
        "all => all.map(dot => [dot.cx.baseVal.value, dot.cy.baseVal.value])"
    )
    steps_of_the_noisy_row = np.diff(dots[:3], axis=0)
    assert (len(dots), np.sign(steps_of_the_noisy_row).tolist()) == (9, [[1, -1], [1, -1]])
    assert by_time.locator("circle").count() == 2
    assert fits_the_window(page, 360)


def test_a_clips_figures_are_plotted_frame_by_frame(visit, cli, tmp_path):
    options = ("--reference", CLIPS / "clean/rocket.mkv", "--report", tmp_path / "r.html")
    cli("video", "-m", "median", *options, CLIPS / "noisy/rocket.mkv", tmp_path / "out.y4m")
    lines = visit(tmp_path / "r.html").locator('#frames svg[aria-label^="PSNR (dB)"] path').all()
    assert [line.get_attribute("d").count("L") for line in lines] == [23, 23]


def test_a_thousand_rows_open_and_sort_as_numbers(visit, tmp_path):
    rows = [
        Record(f"{n}.png", results={"psnr": float(n * 7 % 1000)}).as_dict() for n in range(1000)
    ]
    rows[1]["psnr"] = float("inf")
    with (tmp_path / "r.html").open("wb") as stream:
        write_report(stream, tmp_path / "r.html", "evaluate", rows)
    page = visit(tmp_path / "r.html")
    page.click('#records th[data-field="psnr"]')
    assert list(map(float, column(page, "psnr"))) == sorted(row["psnr"] for row in rows)
