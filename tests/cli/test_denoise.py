import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

from tests.cli.pictures import contents, fill, is_cleaned, load, save, scene, specked

INRC = ("denoise", "-m", "inrc")
FLAT = np.full((20, 20, 3), (90, 120, 150), np.uint8)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_folder_is_mirrored_and_cleaned(cli):
    names = ["-dash.png", "UP.PNG", "a b/deep/c.tif", "a b/é.bmp"]
    for name in names:
        save(Path("in", name))
    run = cli(*INRC, "--json", "in", "out")
    assert run.status == 0
    assert sorted(contents(Path("out"))) == names
    assert all(is_cleaned(Path("out", name)) for name in names)
    assert [record["input"] for record in run.records] == [f"in/{name}" for name in names]
    record = run.records[0]
    assert record.pop("seconds") > 0
    assert record.pop("parameters")["steps"] == 1
    assert record == {
        "input": "in/-dash.png",
        "output": "out/-dash.png",
        "status": "done",
        "error": None,
        "method": "inrc",
        "changed": True,
        "warnings": [],
    }
    assert "4 done" in run.stderr
    assert "\x1b" not in run.stderr


def test_bad_files_are_named_and_stop_nothing(cli):
    fill(Path("in"), 2)
    Path("in/cut.png").write_bytes(Path("in/00.png").read_bytes()[:300])
    Path("in/empty.jpg").touch()
    Path("in/notes.txt").write_text("hello")
    Path("in/gone.png").symlink_to("nowhere.png")
    run = cli(*INRC, "in", "out")
    assert (run.status, run.stdout) == (1, "")
    assert list(contents(Path("out"))) == ["00.png", "01.png"]
    assert "in/cut.png: The PNG file is truncated" in run.stderr
    assert "in/empty.jpg: The file is empty" in run.stderr
    assert "in/gone.png" in run.stderr
    assert "2 done, 3 failed" in run.stderr
    assert "notes" not in run.stderr
    assert "Traceback" not in run.stderr
    assert "Traceback" in cli(*INRC, "--debug", "in/cut.png", "out").stderr


def test_unsupported_files_are_counted_and_named(cli):
    fill(Path("in"), 1)
    for name in ("a.CR2", "b.xcf", "c.mp4", "._00.png", ".hidden.png", "Thumbs.db"):
        Path("in", name).write_bytes(b"data")
    run = cli(*INRC, "--json", "in", "out")
    left_out = {r["input"]: r["error"] for r in run.records if r["status"] == "skipped"}
    assert list(left_out) == ["in/a.CR2", "in/b.xcf", "in/c.mp4"]
    assert all(f"{name}: {why}" in run.stderr for name, why in left_out.items())
    assert "fuzzydn video" in left_out["in/c.mp4"]
    assert "1 done, 3 left out" in run.stderr
    assert (run.status, len(run.records)) == (0, 4)


def test_a_note_shared_by_many_files_is_counted(cli):
    fill(Path("in"), 1)
    for number in range(50):
        Path(f"in/{number}.nef").touch()
    run = cli(*INRC, "in", "out")
    assert run.stderr.count("Left out:") == 20
    assert "30 more files" in run.stderr


def test_odd_names_stay_text(cli):
    raw = os.fsdecode(b"caf\xe9.png")
    save(Path(raw))
    save(Path("-a.png"))
    hostile = "\x1b[31m[bold]\nx.png"
    Path(hostile).touch()
    run = cli(*INRC, "--json", "--", raw, "-a.png", hostile, "out")
    assert [record["input"] for record in run.records] == [raw, "-a.png", hostile]
    assert set(contents(Path("out"))) == {raw, "-a.png"}
    assert "\\x1b[31m[bold]\\nx.png" in run.stderr
    assert "\x1b" not in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing out", "missing: no such file"),
        ("nothing out", "No pictures"),
        ("raws out", "raws/a.nef: Camera RAW is developed only on request"),
        ("clip.mp4 out.mp4", "fuzzydn video"),
        ("clip.mp4 out", "fuzzydn video"),
        ("in", "DEST"),
        ("in in", "would overwrite"),
        ("in link", "would overwrite"),
        ("in new/../in", "would overwrite"),
        ("in/00.png in/../in/00.png", "would overwrite"),
        ("in/00.png in", "would overwrite"),
        ("--masks in in out", "would overwrite"),
        ("--reference twin in twin", "would overwrite"),
        ("--masks out in out", "both the result and its mask"),
        ("in twin out", "would both be written to out/00.png"),
        ("--format webp mixed out", "would both be written to out/a.webp"),
        ("in/00.png in/01.png twin/00.png", "need a folder"),
        ("in clip.mp4/out", "is a file"),
        ("in/00.png out.xcf", "cannot write .xcf"),
        ("in/00.png /dev/null", "device"),
        ("--format jpg in/00.png out.png", "contradicts"),
        ("--format jpge in out", "Did you mean 'jp"),
        ("--format mp4 in out", "Unknown format"),
        ("in -", "takes one file"),
        ("- out/", "has no name"),
        ("- in/00.png out", "cannot be combined"),
        ("--json in/00.png -", "share stdout"),
        ("--in-place in nothing", "takes no DEST"),
        ("--in-place --format jpg in", "give a DEST"),
        ("--in-place --skip-existing in", "--skip-existing"),
        ("--in-place -", "needs files"),
        ("--reference twin/00.png in out", "is one file"),
        ("--reference missing in out", "missing: no such file"),
        ("--report scores.txt in out", ".csv"),
        ("--report clip.mp4/scores.csv in out", "cannot be written"),
        ("--shard 0/2 in out", "from 1 to N"),
        ("--shard 3/2 in out", "from 1 to N"),
        ("--scheduler local - -", "cluster"),
        ("--effort best in out", "dial of the method auto"),
        ("--strength 0 in out", "dial of the method auto"),
        ("-m inrk in out", "Did you mean 'inrc'"),
        ("-p gentel in out", "Did you mean 'gentle'"),
        ("-s stpes=1 in out", "Did you mean 'steps'"),
        ("-s k=99 in out", "1 to 8"),
        ("-s k in out", "KEY=VALUE"),
        ("-j 0 in out", "--jobs"),
        ("--quality 101 in out", "--quality"),
    ],
)
def test_wrong_usage_is_refused_before_any_work(cli, tmp_path, arguments, message):
    fill(Path("in"), 2)
    for name in ("twin/00.png", "mixed/a.png", "mixed/a.jpg"):
        save(Path(name))
    for name in ("nothing/notes.txt", "raws/a.nef", "clip.mp4"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    Path("link").symlink_to("in")
    before = contents(tmp_path), set(tmp_path.iterdir())
    run = cli(*INRC, *arguments.split())
    assert message in run.stderr
    assert (run.status, run.stdout) == (2, "")
    assert (contents(tmp_path), set(tmp_path.iterdir())) == before


def test_a_destination_inside_the_source_is_never_read(cli):
    fill(Path("in"), 1)
    for _ in range(2):
        assert cli(*INRC, "--masks", "in/masks", "in", "in/out").status == 0
    assert list(contents(Path("in"))) == ["00.png", "masks/00.png", "out/00.png"]


def test_pipes_give_the_same_bytes_as_files(cli):
    data = save(Path("a.png")).read_bytes()
    assert cli(*INRC, "a.png", "b.png").status == 0
    expected = Path("b.png").read_bytes()
    assert cli(*INRC, "-", "-", stdin=data).stdout_bytes == expected
    assert cli(*INRC, "a.png", "-").stdout_bytes == expected
    assert cli(*INRC, "-", "c.png", stdin=data).status == 0
    assert Path("c.png").read_bytes() == expected
    converted = cli(*INRC, "--format", "TIF", "-", "-", stdin=data).stdout_bytes
    assert np.array_equal(tifffile.imread(io.BytesIO(converted)), load("b.png"))


@pytest.mark.parametrize(
    ("data", "message"), [(b"", "Nothing arrived"), (b"text", "not a picture")]
)
def test_bad_stdin_sends_nothing_on(cli, data, message):
    run = cli(*INRC, "-", "-", stdin=data)
    assert (run.status, run.stdout) == (1, "")
    assert message in run.stderr


def test_the_name_or_format_converts(cli):
    save(Path("a.png"))
    cli(*INRC, "a.png", "new/b.JPG")
    cli(*INRC, "--format", ".webp", "a.png", "new")
    cli(*INRC, "a.png", "folder.png/")
    for name, format in {
        "new/b.JPG": "JPEG",
        "new/a.webp": "WEBP",
        "folder.png/a.png": "PNG",
    }.items():
        with Image.open(name) as image:
            assert image.format == format


def test_an_unchanged_picture_is_copied_unless_told_otherwise(cli):
    data = save(Path("a.jpg"), FLAT, quality=40, optimize=True).read_bytes() + b"trailer"
    Path("a.jpg").write_bytes(data)
    run = cli(*INRC, "--json", "a.jpg", "b.jpeg")
    assert (run.records[0]["status"], run.records[0]["changed"]) == ("done", False)
    assert "1 unchanged" in run.stderr
    assert Path("b.jpeg").read_bytes() == data
    assert cli(*INRC, "-", "-", stdin=data).stdout_bytes == data
    assert cli(*INRC, "--format", "jpg", "a.jpg", "-").stdout_bytes == data
    assert cli(*INRC, "--quality", "95", "a.jpg", "-").stdout_bytes not in (data, b"")
    assert cli(*INRC, "--format", "png", "a.jpg", "-").stdout_bytes.startswith(b"\x89PNG")
    before = Path("a.jpg").stat()
    assert cli(*INRC, "--in-place", "a.jpg").status == 0
    assert Path("a.jpg").stat().st_ino == before.st_ino


def test_in_place_keeps_permissions_and_links_and_filters_once(cli):
    save(Path("in/a.png")).chmod(0o440)
    cli(*INRC, "in/a.png", "once.png")
    Path("in/0-link.png").symlink_to("a.png")
    run = cli(*INRC, "--in-place", "--json", "in", "in/a.png")
    assert (run.status, len(run.records)) == (0, 1)
    assert Path("in/0-link.png").is_symlink()
    assert Path("in/a.png").read_bytes() == Path("once.png").read_bytes()
    assert Path("in/a.png").stat().st_mode & 0o777 == 0o440


def test_skip_existing_and_dry_run(cli):
    fill(Path("in"), 2)
    assert cli(*INRC, "--dry-run", "--report", "r.csv", "in", "out").stdout.splitlines() == [
        "in/00.png -> out/00.png",
        "in/01.png -> out/01.png",
    ]
    assert list(Path().iterdir()) == [Path("in")]
    kept = save(Path("out/00.png"), FLAT).read_bytes()
    plan = cli(*INRC, "--dry-run", "--skip-existing", "--json", "in", "out").records
    assert [record["planned"] for record in plan] == [False, True]
    run = cli(*INRC, "--skip-existing", "--json", "in", "out")
    assert [record["status"] for record in run.records] == ["skipped", "done"]
    assert Path("out/00.png").read_bytes() == kept
    cli(*INRC, "in", "out")
    assert is_cleaned("out/00.png")


def test_results_do_not_depend_on_jobs_or_shards(cli):
    fill(Path("in"), 6)
    save(Path("in/large.png"), specked(0, 200, 600))
    cli(*INRC, "-j", "1", "in", "one")
    cli(*INRC, "-j", "5", "in", "five")
    shards = [cli(*INRC, "--json", "--shard", f"{i}/3", "in", "parts").records for i in (1, 2, 3)]
    assert [len(shard) for shard in shards] == [3, 2, 2]
    assert contents(Path("one")) == contents(Path("five")) == contents(Path("parts"))
    assert len(contents(Path("one"))) == 7
    assert cli(*INRC, "--shard", "9/9", "in", "none").status == 0


def test_masks_say_where_and_how_much(cli):
    deep = np.stack([specked(1), scene(), specked(2)]).astype(np.uint16) * 257
    for name in ("a.png", "a.bmp", "b.bmp"):
        save(Path("in", name))
    tifffile.imwrite("in/stack.tif", deep, photometric="rgb")
    assert cli(*INRC, "--masks", "masks", "in", "out").status == 0
    assert list(contents(Path("masks"))) == ["a.bmp.png", "a.png", "b.png", "stack.tif"]
    moved = np.abs(load("out/a.png").astype(int) - specked()).max(axis=2)
    assert moved.max() > 100
    assert np.array_equal(load("masks/a.png"), moved)
    moved = np.abs(tifffile.imread("out/stack.tif").astype(int) - deep).max(axis=3)
    with tifffile.TiffFile("masks/stack.tif") as file:
        masks = np.stack([page.asarray() for page in file.pages])
    assert np.array_equal(masks > 0, moved > 0)
    assert np.abs(masks - moved / 257).max() <= 1


def test_an_animation_gets_a_mask_for_each_frame(cli):
    frames = [Image.fromarray(specked(seed)) for seed in range(3)]
    frames[0].save("a.webp", save_all=True, append_images=frames[1:], lossless=True, duration=50)
    assert cli(*INRC, "--masks", "masks", "a.webp", "out").status == 0
    with Image.open("masks/a.png") as image:
        masks = [np.array(frame) for frame in ImageSequence.Iterator(image)]
    assert len(masks) == 3
    for seed, mask in enumerate(masks):
        assert (mask[(specked(seed) != scene()).any(axis=2)] > 0).mean() > 0.9


def test_a_reference_scores_before_and_after(cli):
    fill(Path("in"), 2)
    save(Path("clean/00.tif"), scene())
    save(Path("in/flat.png"), FLAT)
    save(Path("clean/flat.png"), FLAT)
    run = cli(*INRC, "--reference", "clean", "--json", "--report", "r.json", "in", "out")
    scored, orphan, flat = run.records
    for field, picture in (("psnr", load("out/00.png")), ("psnr_before", specked(0))):
        mse = np.mean((picture.astype(float) - scene()) ** 2)
        assert scored[field] == pytest.approx(10 * np.log10(255**2 / mse), abs=0.01)
    assert "clean/01.png" in orphan["error"]
    assert is_cleaned("out/01.png")
    assert (flat["psnr"], run.status) == (None, 1)
    reported = json.loads(Path("r.json").read_text())["records"]
    assert [row.get("psnr") for row in reported] == [record.get("psnr") for record in run.records]


def test_an_html_report_has_pictures(cli):
    fill(Path("in"), 1)
    assert cli(*INRC, "--report", "new/r.html", "in", "out").status == 0
    page = Path("new/r.html").read_text()
    assert "00.png" in page
    assert "data:image/" in page


def test_max_pixels(cli):
    save(Path("a.png"))
    run = cli(*INRC, "--max-pixels", "1000", "a.png", "b.png")
    assert run.status == 1
    assert "--max-pixels" in run.stderr
    assert cli(*INRC, "--max-pixels", "2000", "a.png", "b.png").status == 0


def test_the_default_method_and_its_dials(cli):
    data = save(Path("a.png")).read_bytes()
    record = cli("denoise", "--effort", "FAST", "--json", "a.png", "b.png").records[0]
    assert (record["method"], record["parameters"]["effort"]) == ("auto", "fast")
    assert is_cleaned("b.png")
    assert cli("denoise", "--strength", "0", "a.png", "-").stdout_bytes == data
    assert "0 to 2" in cli("denoise", "--strength", "3", "a.png", "c.png").stderr
    assert cli("denoise", "--strength", "1", "-s", "strength=2", "a.png", "c.png").status == 2
