import base64
import io
import xml.etree.ElementTree as xml
from html.parser import HTMLParser

import numpy as np
import pytest
from gnuradio.ofdma._capture import open_recording
from gnuradio.ofdma._report import history, spectrum
from matplotlib import image
from numpy.testing import assert_allclose
from recordings import LINK, decode, traffic

MARKUP = '<script>alert("&")</script>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.images, self.text = [], {}, []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        attributes = dict(attributes)
        assert "href" not in attributes
        if "src" in attributes:
            medium, content = attributes["src"].split(";base64,")
            assert medium.startswith("data:image/")
            self.images[attributes["alt"]] = base64.b64decode(content)

    def handle_data(self, data):
        self.text.append(data)


def packet(sample, user=0, crc_ok=True):
    figures = {"snr_db": 10.0 + user, "evm_db": -9.0, "cfo": [0.1, 0.3], "payload": bytes(500)}
    return {"sample": sample, "user": user, "crc_ok": crc_ok, **figures}


def test_a_long_run_gives_a_small_page_in_which_text_stays_text(tmp_path):
    sent = traffic(text=MARKUP.encode()[:12])
    long = sent._replace(samples=np.tile(sent.samples, 100))
    meta = long.save(tmp_path / "<b>air", description=MARKUP)
    assert decode(tmp_path, meta, "--report", "--channels") == 0

    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert {MARKUP, str(meta), sent.payloads[0].decode()} <= set(page.text)
    assert page.tags.count("tr") == (1 + 2) + (1 + history.FrameTable.FIRST)
    assert (tmp_path / "report.html").stat().st_size < 500_000
    assert len(np.load(tmp_path / "channel-0.npy")) == 400  # the report thins out only its own
    charts = "Frequency offset, SNR, Packet error rate, Throughput, Channel response, Spectrum"
    for name in charts.split(", "):
        assert xml.fromstring(page.images[name]).tag.endswith("svg")
    red, _, blue, _ = image.imread(io.BytesIO(page.images["User 0"])).T
    assert np.sum(blue > red + 0.4) > 100  # the user's points are there, in its colour


def test_with_no_frame_the_page_has_the_diagnosis_and_the_spectrum(tmp_path):
    meta = traffic()._replace(samples=traffic().samples.conj()).save(tmp_path / "air")
    assert decode(tmp_path, meta, "--report") == 0
    page = Page(tmp_path / "report.html")
    assert any("--swap-iq" in text for text in page.text)
    assert list(page.images) == ["Spectrum"]


def test_the_timeline_keeps_its_sums_as_it_coarsens():
    timeline = history.Timeline(users=2, frame_samples=100)
    for batch in np.split(np.arange(10_000) * 100, 20):
        timeline.add([packet(int(s), int(s >= 500_000), s % 400 > 0) for s in batch], [8] * 500)
    for bins in (1, 32, history.MAX_BINS):
        series = timeline.series(1_000_000, bins)
        assert bins / 2 <= len(series.edges) - 1 <= bins
        assert_allclose(series.sums["bits"].sum(axis=0) / np.diff(series.edges), 0.08)
        assert_allclose(series.sums["failed"].sum(axis=1), 1250)
    assert_allclose(series.mean("snr_db")[:, [0, -1]], [[10, np.nan], [np.nan, 11]])
    assert series.mean("cfo")[0, 0] == pytest.approx(0.2)


def test_the_table_keeps_room_for_late_failures():
    table = history.FrameTable()
    table.add([packet(index, crc_ok=index < 5000) for index in range(6000)])
    assert [row["sample"] for row in table.rows] == [*range(200), *range(5000, 5100)]
    assert table.total == 6000


def test_the_spectrum_shows_level_and_frequency(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1 / np.sqrt(2), (300_000, 2)).view(complex)[:, 0]
    tone = noise + np.exp(2j * np.pi * 0.25 * np.arange(len(noise)))
    noise[5] = np.nan
    meta = traffic()._replace(samples=np.stack([noise, tone])).save(tmp_path / "air", LINK)
    levels = spectrum.spectrum_db(open_recording(meta))
    assert_allclose(levels[0], -20, atol=1)
    assert np.argmax(levels[1]) == spectrum.BINS * 3 // 4
