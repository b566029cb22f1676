import os
import resource
import threading

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr, ofdma
from gnuradio.ofdma import _native
from gnuradio.ofdma._capture import SigmfWriter, open_recording
from numpy.testing import assert_allclose, assert_array_equal

BREAK = [
    {"sample_start": 0, "datetime": "1970-01-01T00:00:10.25Z"},
    {"sample_start": 601, "datetime": "1970-01-01T00:00:20.999999999Z"},
]


def times_in(tags):
    return [(tag.offset, *pmt.to_python(tag.value)) for tag in tags if str(tag.key) == "rx_time"]


def flowgraph_of(source, sink):
    flowgraph = gr.top_block()
    for port in range(2):
        flowgraph.connect((source, port), (sink, port))
    return flowgraph


@pytest.mark.parametrize("max_items", [7, 10_000])
def test_the_source_tags_breaks_however_the_stream_is_cut(save, samples, link, replay, max_items):
    source = ofdma.capture_source(link, save(samples, sample_rate=1e6, captures=BREAK))
    output, tags = replay(source, max_items)
    assert_array_equal(output, samples)
    assert times_in(tags) == [(0, 10, 0.25), (601, 20, 0.999999999)]


@pytest.mark.parametrize("antennas", [1, 3, 8])
def test_recordings_longer_than_the_buffers(save, antennas):
    long = np.arange(antennas * 40_001, dtype=np.float32).reshape(antennas, -1) * np.complex64(
        1 + 2j
    )
    assert_array_equal(open_recording(save(long)).read(50_000), long)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("step", [0.25, 0.96, 1.0003, 25 / 12, 10])
def test_resampling_keeps_time_and_level(save, step):
    def tones(time):
        return np.exp(2j * np.pi * np.outer([0.44, -0.1], time * min(step, 1)))

    recorded = tones(np.arange(20_000) / step).astype(np.complex64)
    output = open_recording(save(recorded, sample_rate=1e6 * step)).read(10**5, sample_rate=1e6)
    assert output.shape[1] == np.ceil(20_000 / step)
    assert_allclose(output[:, 100:-100], tones(np.arange(output.shape[1]))[:, 100:-100], atol=3e-3)


def test_resampling_rejects_what_would_alias(save):
    tone = np.exp(2j * np.pi * 0.28 * np.arange(4000))[None].astype(np.complex64)
    output = open_recording(save(tone, sample_rate=2e6)).read(2000, sample_rate=1e6)
    assert np.abs(output[0, 50:-50]).max() < 1e-3


@pytest.mark.parametrize(("guard", "gain"), [(0, 1), (8, 0.5)])
def test_the_band_is_kept_to_its_edge_only_if_the_link_uses_it(save, replay, guard, gain):
    link = ofdma.Link(fft_len=64, rx_antennas=1, sample_rate=1e6, guard_carriers=guard)
    edge = np.exp(-2j * np.pi * 0.25 * np.arange(2000))[None].astype(np.complex64)
    output, _ = replay(ofdma.capture_source(link, save(edge, sample_rate=2e6)))
    assert_allclose(np.abs(output[0, 50:-50]), gain, atol=3e-3)


def test_resampled_output_and_times_do_not_depend_on_the_cuts(save, samples, link, replay):
    meta = save(samples, sample_rate=2e6, captures=BREAK)
    whole, _ = replay(ofdma.capture_source(link, meta))
    cut, tags = replay(ofdma.capture_source(link, meta), 3)
    assert_array_equal(cut, whole)
    assert times_in(tags)[1] == (301, 21, pytest.approx(0.499e-6))


def test_a_ratio_past_the_limit_is_refused(save, samples, link):
    with pytest.raises(ValueError, match="air.sigmf-meta: the recording's sample rate"):
        ofdma.capture_source(link, save(samples, sample_rate=1e9))


def test_repeat(save, samples):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = ofdma.capture_source(None, save(samples[:1]), repeat=True)
    flowgraph.connect(source, blocks.head(8, 2500), sink)
    flowgraph.run()
    assert_array_equal(sink.data(), np.tile(samples[0], 3)[:2500])


def test_a_pipe_that_splits_samples(tmp_path, samples, link, replay):
    def trickle():
        data = samples.T.tobytes() + b"odd"
        with (tmp_path / "pipe").open("wb", buffering=0) as pipe:
            for start in range(0, len(data), 37):
                pipe.write(data[start : start + 37])

    os.mkfifo(tmp_path / "pipe")
    source = ofdma.capture_source(link, tmp_path / "pipe")
    threading.Thread(target=trickle, daemon=True).start()
    assert_array_equal(replay(source)[0], samples)
    assert source.unused_bytes() == [3]


def test_a_file_that_shrinks_ends_the_run_with_a_fault(save, samples, link, replay):
    meta = save(samples)
    source = ofdma.capture_source(link, meta)
    os.truncate(meta.with_suffix(".sigmf-data"), 100)
    replay(source)
    assert "air.sigmf-data was cut short" in _native.take_fault()


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le"])
def test_the_sink_writes_valid_sigmf_with_link_and_times(save, samples, link, tmp_path, datatype):
    source = ofdma.capture_source(link, save(samples, sample_rate=1e6, captures=BREAK))
    sink = ofdma.capture_sink(link, tmp_path / "copy", datatype=datatype, frequency=2.4e9)
    flowgraph_of(source, sink).run()

    theirs = sigmf.fromfile(str(tmp_path / "copy.sigmf-meta"))
    theirs.validate()
    assert_array_equal(theirs.read_samples().T, samples)
    assert [segment["core:frequency"] for segment in theirs.get_captures()] == [2.4e9, 2.4e9]
    ours = open_recording(tmp_path / "copy")
    assert ours.stored_link() == link
    assert ours.times == ((0, 10, 0.25), (601, 20, 0.999999999))
    assert not list(tmp_path.glob("*partial*"))


def test_a_restarted_sink_appends(samples, link, tmp_path):
    sources = [blocks.vector_source_c(row) for row in samples]
    flowgraph, sink = gr.top_block(), ofdma.capture_sink(link, tmp_path / "copy")
    for port, source in enumerate(sources):
        flowgraph.connect(source, (sink, port))
    for _ in range(2):
        flowgraph.run()
        for source in sources:
            source.rewind()
    assert_array_equal(open_recording(tmp_path / "copy").read(5000), np.tile(samples, 2))


def test_a_full_disk_leaves_the_earlier_recording_and_a_valid_part(save, samples, link, tmp_path):
    earlier = save(samples, "copy")
    source = ofdma.capture_source(link, save(samples), repeat=True)
    flowgraph = flowgraph_of(source, ofdma.capture_sink(link, earlier))
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_001, usual[1]))
    try:
        flowgraph.run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "copy.partial.sigmf-data: File too large" in _native.take_fault()
    assert open_recording(earlier).samples == 1000
    part = open_recording(tmp_path / "copy.partial")
    assert part.files[0].size % 16 == 0
    assert_array_equal(part.read(2000), np.tile(samples, 2))


def test_the_writer_clips_and_replaces_only_on_success(link, tmp_path):
    with SigmfWriter(tmp_path / "a", link, "sc16") as writer:
        writer.write([[2 - 2j, np.nan], [0.5, 0]])
    with pytest.raises(ValueError, match="2 antennas"), SigmfWriter(tmp_path / "a", link) as writer:
        writer.write(np.ones((2, 5)))
        writer.write(np.ones((3, 5)))
    assert_array_equal(
        open_recording(writer.meta_path).read(9), [[32767 / 32768 - 1j, 0], [0.5, 0]]
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.sigmf-data", "a.sigmf-meta"]


def test_a_missing_folder_is_named(link, tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        ofdma.capture_sink(link, tmp_path / "nowhere" / "a")


def test_endless_overflows_stay_within_the_readers_limit(link, tmp_path):
    sample = np.zeros((2, 1), np.complex64)
    with SigmfWriter(tmp_path / "a", link) as writer:
        for second in range(_native.MAX_CAPTURE_SEGMENTS + 1):
            writer.write(sample)
            writer.mark_time(second, 0.0)
    assert writer.meta_path.read_text().count("sample_start") == _native.MAX_CAPTURE_SEGMENTS
