import json

import numpy as np
import pytest
from gnuradio.ofdma import Link, _cli, kernels
from gnuradio.ofdma._air import recording

FILES = ["capture.sigmf-data", "capture.sigmf-meta", "expected.jsonl", "link.toml"]


def simulate(out, *arguments):
    return _cli.main(["simulate", "--out", str(out), "--frames", "3", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("coding", ["none", "conv"])
def test_the_truth_describes_the_recording(tmp_path, coding):
    link = Link(rx_antennas=1, data_symbols=8, user=[{"tx_antennas": 1, "coding": coding}])
    (tmp_path / "my.toml").write_text(link.to_toml())
    (tmp_path / "air.toml").write_text('fading = "none"\nscale = 0.5\nesn0_db = 3\ncfo = 1e-5')
    out = tmp_path / "out"
    options = ["--link", tmp_path / "my.toml", "--air", tmp_path / "air.toml", "--esn0-db", "inf"]
    assert simulate(out, *options) == 0
    assert sorted(contents(out)) == FILES
    meta = json.loads((out / "capture.sigmf-meta").read_text())["global"]
    assert Link(**meta["ofdma:link"]) == Link.load(out / "link.toml") == link

    samples = np.fromfile(out / "capture.sigmf-data", np.complex64)
    lines = list(map(json.loads, (out / "expected.jsonl").read_text().splitlines()))
    assert [(line["frame"], line["user"], line["cfo"]) for line in lines] == [
        (frame, 0, [1e-5]) for frame in range(3)
    ]
    for line in lines:
        if coding == "conv":
            bits = kernels.PacketCodec(link, 0).encode(bytes.fromhex(line["payload"]))
        else:
            packed = np.frombuffer(bytes.fromhex(line["bits"]), np.uint8)
            bits = np.unpackbits(packed, count=link.users[0].bits_per_frame)
        wanted = 0.5 * kernels.modulate(link, 0, bits)[0]
        np.testing.assert_allclose(samples[line["sample"] :][: link.frame_len], wanted, atol=2e-3)


def test_integers_neither_clip_nor_vanish(tmp_path):
    options = ["--link", "radio", "--air", "radio-near-far", "--format", "ci16_le"]
    assert simulate(tmp_path, *options) == 0
    assert 3000 < abs(np.fromfile(tmp_path / "capture.sigmf-data", "<i2")).max() < 30_000


def test_the_seed_decides_everything(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        simulate(tmp_path / name, "--seed", seed, "--presence", 0.5)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--frames", -1], "frames is -1"),
        (["--seed", -1], "seed is -1"),
        (["--gap", 9, 3], "the longest gap is 3"),
        (["--presence", 2], "presence is 2"),
        (["--esn0-db", "nan"], "esn0_db"),
        (["--air", "radeo"], "did you mean 'radio'"),
        (["--format", "wav"], "wav"),
        (["--link", "paper-4x4", "--air", "nowhere.toml"], "nowhere.toml"),
    ],
)
def test_bad_input_leaves_earlier_files_alone(tmp_path, capsys, arguments, cause):
    simulate(tmp_path)
    before = contents(tmp_path)
    assert simulate(tmp_path, *arguments) == 2
    assert cause in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_an_interruption_leaves_earlier_files_alone(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    simulate(tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(recording, "_expected", interrupt)
    assert simulate(tmp_path, "--seed", 1) == 130
    assert contents(tmp_path) == before


def test_decode_writes_what_was_expected(tmp_path):
    assert simulate(tmp_path, "--presence", 0.7, "--format", "ci16_le") == 0
    assert _cli.main(["decode", str(tmp_path / "capture.sigmf-meta"), "--out", str(tmp_path)]) == 0
    found, expected = (
        list(map(json.loads, (tmp_path / name).read_text().splitlines()))
        for name in ("frames.jsonl", "expected.jsonl")
    )
    for line, wanted in zip(found, expected, strict=True):
        assert line["sample"] == pytest.approx(wanted.pop("sample"), abs=16)
        assert line["cfo"] == pytest.approx(wanted.pop("cfo"), abs=0.01)
        assert line.items() >= wanted.items()
