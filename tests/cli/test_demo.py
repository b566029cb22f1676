import json

import numpy as np
import pytest
from gnuradio.ofdma import _cli


def test_the_demo_delivers_every_packet(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert _cli.main(["demo"]) == 0
    printed = capsys.readouterr().out
    out = tmp_path / "demo-output"
    lines = list(map(json.loads, (out / "frames.jsonl").read_text().splitlines()))
    for user, cfo in enumerate((0.3, -0.3)):
        assert f"User {user}: 100 of 100 packets arrived intact" in printed
        own = [line for line in lines if line["user"] == user]
        assert bytes.fromhex(own[42]["payload"]).startswith(b"user %d packet 42 " % user)
        assert np.mean([line["cfo"] for line in own]) == pytest.approx(cfo, abs=0.005)
    assert {"capture.sigmf-meta", "capture.sigmf-data", "report.html"} < {
        path.name for path in out.iterdir()
    }


def test_the_output_must_be_a_folder(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert _cli.main(["demo", "--out", str(tmp_path / "taken")]) == 2
    assert "taken" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"
