"""What release 64be8b0 offered still works, and what it stored still opens. It wrote the files in its folder."""

import json
import shutil

import pytest
import surface
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDockWidget
from support import EXCERPTS, cli, cli_json

from pprz_gvf.flight.json_values import strict
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.ui.source import ReplaySource

RELEASE = EXCERPTS / "release-64be8b0"
LOG = RELEASE / "flight.log.gz"


def test_every_flag_signature_and_json_key_is_still_there():
    offered = {*surface.flags(), *surface.signatures(), *surface.json_keys(LOG)}
    assert set((RELEASE / "surface.txt").read_text().splitlines()) - offered == set()


def test_its_journal_opens_whole_and_can_be_added_to(tmp_path, bench):
    written = [json.loads(line) for line in (RELEASE / "journal.jsonl").read_text().splitlines()]
    (tmp_path / "state" / "pprz-gvf").mkdir(parents=True, exist_ok=True)
    shutil.copy(RELEASE / "journal.jsonl", tmp_path / "state" / "pprz-gvf")
    bench.set(kd=0.7)
    assert cli_json("journal")[1]["entries"][:-2] == strict(written)
    assert "gvf_ellipse_par.ke  0.4 → 0.5  flown" in cli("journal")[1]


def test_its_panel_json_gives_the_same_window(tmp_path, open_window):
    (tmp_path / "config" / "pprz-gvf").mkdir(parents=True)
    shutil.copy(RELEASE / "panel.json", tmp_path / "config" / "pprz-gvf")
    window = open_window(ReplaySource(read_log(LOG)))
    assert (window.theme.name, window.view.map.density, window.view.map.shade_unsafe) == ("dark", "dense", True)
    assert window.dockWidgetArea(window.findChild(QDockWidget, "Inputs")) == Qt.LeftDockWidgetArea


def test_its_recording_gives_the_report_that_it_gave():
    (then,), (now,) = (
        json.loads((RELEASE / "report.json").read_text())["aircraft"],
        cli_json("report", LOG)[1]["aircraft"],
    )
    assert (now["id"], now["name"]) == (then["id"], then["name"])
    for key in ("gvf_messages", "peak_roll_deg", "max_bank_deg", "wind"):
        assert now[key] == pytest.approx(then[key], rel=0.01), key
    assert [change["value"] for change in now["changes"]] == [change["value"] for change in then["changes"]]
    assert [leg["path"] for leg in now["legs"]] == [leg["path"] for leg in then["legs"]]
