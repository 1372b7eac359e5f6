import csv
import io
import json
import math
from pathlib import Path

import pytest

from fuzzydn.batch.records import Record
from fuzzydn.cli.console import printable
from fuzzydn.reports.table import table_lines
from fuzzydn.reports.write import write_report


def row(name, attachments=None, **results):
    return Record(name, results=results).as_dict() | {"attachments": attachments or {}}


def report(name, rows):
    stream = io.BytesIO()
    write_report(stream, Path(name), "evaluate", rows)
    return stream.getvalue().decode()


def csv_rows(rows):
    return list(csv.DictReader(io.StringIO(report("r.CSV", rows), newline="")))


def test_json_is_strict_and_versioned():
    rows = [row("é\udcff.png", {"preview": b"x"}, psnr=math.inf), row("b.png", psnr=30.0)]
    data = json.loads(report("r.json", rows), parse_constant=pytest.fail)
    assert (data["format_version"], data["command"]) == (1, "evaluate")
    assert data["summary"] == {"done": 2, "skipped": 0, "failed": 0, "mean": {"psnr": 30}}
    assert data["records"][0] == Record("é\udcff.png", results={"psnr": None}).as_dict()


@pytest.mark.parametrize("name", ["=1+1.png", "+1.png", "-1.png", "@a.png", "\t=1", "\r=1", " =1"])
def test_a_formula_stays_text_in_a_spreadsheet(name):
    (line,) = csv_rows([row(name, snr=-1.5)])
    assert (line["input"], line["snr"]) == (f"'{name}", "-1.5")


@pytest.mark.parametrize("name", ["<b>x&.png", 'a,"b"\n.png', "a;=1+1.png", "été.png"])
def test_other_names_come_back_from_csv_as_they_are(name):
    first, second = csv_rows([row(name), row("b.png", psnr=math.inf)])
    assert (first["input"], first["psnr"], second["psnr"]) == (name, "", "inf")


def test_a_clips_frames_reach_json_and_csv():
    rows = [row("a.mkv", {"per_frame": {"ptsdnr": [None, 31.5]}}, ptsdnr=31.5)]
    assert json.loads(report("r.json", rows))["records"][0]["per_frame"] == {"ptsdnr": [None, 31.5]}
    cells = [(line["frame"], line["ptsdnr"]) for line in csv_rows(rows)]
    assert cells == [("", "31.5"), ("0", ""), ("1", "31.5")]


def test_a_run_without_records_still_gives_valid_reports():
    assert json.loads(report("r.json", []))["records"] == []
    assert csv_rows([]) == []
    assert "No file was finished" in report("r.html", [])


def test_a_table_lines_up_and_cannot_steer_the_terminal():
    rows = [row("写真.png", psnr=9.0), row("\x1b[2J", psnr=None)]
    assert list(table_lines(rows, ["input", "psnr"], printable)) == [
        "File      PSNR (dB)",
        "写真.png       9.00",
        "\\x1b[2J           -",
    ]
