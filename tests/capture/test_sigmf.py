import contextlib
import io
import json
import tarfile
import warnings
import zipfile

import numpy as np
import pytest
import sigmf
from gnuradio.ofdma._capture import folders, metadata, open_recording
from gnuradio.ofdma._capture.datatypes import DATATYPES
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

NOON = 1_767_268_800  # 2026-01-01T12:00:00Z


def read(*arguments, **options):
    return open_recording(*arguments, **options).read(5000)


def stored(samples, datatype):
    kind, (bits, _, order) = datatype[1], datatype[2:].partition("_")
    parts = np.ascontiguousarray(samples.T).view(np.float32).astype(float)
    if kind != "f":
        parts = (parts + (kind == "u")) * 2.0 ** (int(bits) - 1)
    return parts.astype(f"{'>' if order == 'be' else '<'}{kind}{int(bits) // 8}").tobytes()


def pack(path, files, mode="w"):
    with tarfile.open(path, mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return path


def contents(meta, stem):
    return {
        stem + end: meta.with_suffix(end).read_bytes() for end in (".sigmf-meta", ".sigmf-data")
    }


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_complex_datatype(save, samples, datatype):
    meta = save(stored(samples, datatype), datatype=datatype, num_channels=2)
    assert_array_equal(read(meta), samples)


@pytest.mark.parametrize("datatype", ["ci16_le", "ci16_be", "cu8", "cf64_be"])
def test_values_agree_with_the_sigmf_library(save, samples, datatype):
    meta = save(stored(samples[:1], datatype), datatype=datatype, captures=[{"sample_start": 0}])
    assert_array_equal(read(meta)[0], sigmf.fromfile(str(meta)).read_samples())


@pytest.mark.parametrize("name", ["air.sigmf-meta", "air.sigmf-data", "air", "air.", ""])
def test_named_by_either_file_its_stem_or_its_folder(save, samples, name):
    assert_array_equal(read(save(samples).parent / name), samples)


def test_headers_and_trailer_are_skipped(save, samples, tmp_path):
    meta = save(
        b"",
        num_channels=2,
        dataset="air.dat",
        trailing_bytes=3,
        captures=[{"sample_start": 0, "header_bytes": 5}, {"sample_start": 400, "header_bytes": 7}],
    )
    first, second = samples[:, :400].T.tobytes(), samples[:, 400:].T.tobytes()
    (tmp_path / "air.dat").write_bytes(b"H" * 5 + first + b"H" * 7 + second + b"end")
    assert_array_equal(read(meta), samples)
    assert_array_equal(open_recording(meta).read(10, first=395), samples[:, 395:405])


def test_only_breaks_in_time_are_marked(save, samples):
    segments = [
        {"sample_start": 0, "datetime": "2026-01-01T12:00:00.000000001Z"},
        {"sample_start": 100, "datetime": "2026-01-01T12:00:00.100000001Z", "frequency": 1e9},
        {"sample_start": 200, "datetime": "2026-01-01T13:00:05.25+01:00"},
        {"sample_start": 300, "global_index": 800},
        {"sample_start": 400, "global_index": 900},
    ]
    times = open_recording(save(samples, sample_rate=1000, captures=segments)).times
    assert [mark[:2] for mark in times] == [(0, NOON), (200, NOON + 5), (300, NOON + 5)]
    assert [mark.fraction for mark in times] == pytest.approx([1e-9, 0.25, 0.85], abs=1e-12)


def test_a_coarse_clock_is_no_break(save, samples):
    segments = [{"sample_start": start, "datetime": "2026-01-01T12:00:00Z"} for start in (0, 300)]
    assert len(open_recording(save(samples, sample_rate=1000, captures=segments)).times) == 1


@pytest.mark.parametrize("first", [0, 5000])
def test_segments_may_count_from_the_offset_or_from_the_dataset(save, samples, first):
    segments = [{"sample_start": first + 10, "datetime": "2026-01-01T12:00:00Z"}]
    assert open_recording(save(samples, offset=5000, captures=segments)).times[0].sample == 10


@pytest.mark.parametrize("entry", [lambda name: {"name": name}, lambda name: [name, "hash"]])
def test_a_collection_keeps_its_order_in_a_folder_or_an_archive(save, samples, tmp_path, entry):
    metas = [save(samples[:1], "b"), save(samples[1:], "a")]
    text = json.dumps({"collection": {"core:streams": [entry("b"), entry("a")]}}).encode()
    (tmp_path / "array.sigmf-collection").write_bytes(text)
    assert_array_equal(read(tmp_path / "array"), samples)
    files = {"x.sigmf-collection": text, **contents(metas[1], "a/a"), **contents(metas[0], "b/b")}
    assert_array_equal(read(pack(tmp_path / "all.sigmf", files)), samples)


def test_an_archive_of_the_sigmf_library(save, samples, tmp_path):
    meta = save(samples, captures=[{"sample_start": 0}])
    sigmf.fromfile(str(meta)).archive(str(tmp_path / "packed.sigmf"))
    assert_array_equal(read(tmp_path / "packed.sigmf"), samples)


def test_compressed_archives(save, samples, tmp_path):
    files = contents(save(samples), "air/air")
    with zipfile.ZipFile(tmp_path / "a.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    for method in ("gz", "xz"):
        pack(tmp_path / f"a.sigmf.{method}", files, f"w:{method}")
    for method in ("zip", "gz", "xz"):
        assert_array_equal(read(tmp_path / f"a.sigmf.{method}"), samples)


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_an_archive_writes_nothing_wherever_its_names_point(save, samples, tmp_path, mode):
    meta = save(samples)
    for stem in ("../escaped", str(tmp_path / "escaped")):
        (tmp_path / "in").mkdir(exist_ok=True)
        archive = pack(tmp_path / "in" / "a.sigmf", contents(meta, stem), mode)
        before = set(tmp_path.rglob("*"))
        assert_array_equal(read(archive), samples)
        assert set(tmp_path.rglob("*")) == before


def test_a_link_in_an_archive_is_not_followed(save, samples, tmp_path):
    meta = save(samples)
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        archive.add(meta, "air.sigmf-meta")
        entry = tarfile.TarInfo("air.sigmf-data")
        entry.type, entry.linkname = tarfile.SYMTYPE, str(meta.with_suffix(".sigmf-data"))
        archive.addfile(entry)
    with pytest.raises(OSError, match="No such file in the archive"):
        read(tmp_path / "a.sigmf")


def test_unusable_archives(save, samples, tmp_path, monkeypatch):
    meta = save(samples)
    two = pack(tmp_path / "two.sigmf", contents(meta, "a") | contents(meta, "b"))
    with pytest.raises(ValueError, match="2 recordings and 0 collections"):
        read(two)
    cut = pack(tmp_path / "cut.sigmf", contents(meta, "a"), "w:gz")
    cut.write_bytes(cut.read_bytes()[:2000])
    with pytest.raises(ValueError, match="cut.sigmf is not a readable"):
        read(cut)
    monkeypatch.setattr(folders, "MAX_MEMBERS", 3)
    with pytest.raises(ValueError, match="more files than the limit"):
        read(two)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_metadata_as_editors_save_it(save, samples, encoding):
    meta = save(samples, description="Zürich", datatype="CF32_LE", num_channels=2.0)
    text = json.dumps(json.loads(meta.read_text()), indent=2, ensure_ascii=False)
    meta.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert_array_equal(read(meta), samples)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"datatype": "rf32_le"}, "core:datatype.*real"),
        ({"datatype": "ci16le"}, "did you mean 'ci16_le'"),
        ({"datatype": None}, "core:datatype is missing"),
        ({"num_channels": 0}, "core:num_channels is 0"),
        ({"num_channels": True}, "core:num_channels is True"),
        ({"sample_rate": -1}, "core:sample_rate is -1"),
        ({"dataset": "../air.sigmf-data"}, "core:dataset.*same folder"),
        ({"metadata_only": True}, "without samples"),
        ({"trailing_bytes": 10**6}, "core:trailing_bytes"),
        ({"captures": [{"sample_start": 9}, {"sample_start": 1}]}, "sorted"),
    ],
)
def test_bad_metadata_names_the_file_and_the_key(save, samples, keys, message):
    with pytest.raises(ValueError, match=f"air.sigmf-meta: .*{message}"):
        read(save(samples, **keys))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: b" " * (metadata.MAX_METADATA_BYTES + 1), "larger than the limit"),
        (lambda: b"[]" * (metadata.MAX_CONTAINERS + 1), "objects and arrays"),
        (lambda: b"[" * 100_000, "nested too deeply"),
        (lambda: b"", "not valid JSON"),
    ],
)
def test_limits_of_metadata(text, message):
    with pytest.raises(ValueError, match=message):
        metadata.parse(text())


OVERALL = ("datatype", "num_channels", "sample_rate", "offset", "trailing_bytes", "dataset")
SEGMENT = ("sample_start", "header_bytes", "global_index", "datetime")
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=5)
    | st.sampled_from([10**400, 2**63 - 1, "1e999", "\ud800", "0001-01-01T00:00:00+23:00"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.dictionaries(st.sampled_from([*OVERALL, "extensions"]), VALUES, max_size=1),
    st.dictionaries(st.sampled_from(SEGMENT), VALUES, max_size=2),
)
def test_damaged_metadata_is_read_or_refused_by_name(save, samples, overall, segment):
    segments = [{"sample_start": 0}, {"sample_start": 500, **segment}]
    meta = save(samples, captures=segments, **{"sample_rate": 1e3, **overall})
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(FileNotFoundError):
        try:
            recording = open_recording(meta)
        except ValueError as error:
            assert "air.sigmf-meta" in str(error)
        else:
            recording.spec()
            assert recording.read(5000).shape == (recording.antennas, recording.samples)
