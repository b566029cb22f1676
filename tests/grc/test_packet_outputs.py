import os

import numpy as np
import pmt
import pytest
from gnuradio import gr, ofdma

LINK = ofdma.Link.load("demo")
PORT = pmt.intern("packets")


def pdu(payload, **changes):
    metadata = {"frame": 0, "user": 0, "cfo": np.float32([0.2, 0.4]), "snr_db": 9.0} | changes
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def feed(block, *messages):
    """As at the end of a run, with all of them still on the port."""
    for message in messages:
        block._post(PORT, message)
    block.stop()


def test_the_last_packets_of_a_run_are_written_and_printed(tmp_path, capsys):
    graph, receiver = gr.top_block(), ofdma.uplink_receiver(LINK)
    source = ofdma.capture_source(LINK, ofdma.SAMPLE_RECORDING)
    outputs = [ofdma.payload_sink(1, tmp_path / "out"), ofdma.packet_printer(every=2)]
    for antenna in range(2):
        graph.connect((source, antenna), (receiver, antenna))
    for output in outputs:
        graph.msg_connect(receiver, "packets", output, "packets")
    graph.run()
    assert (tmp_path / "out").read_bytes() == b"".join(
        map(ofdma.packet_source(LINK, 1).payload, range(3))
    )
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [(line[1], line[3]) for line in lines] == [
        ("0", "0"),
        ("0", "1"),
        ("2", "0"),
        ("2", "1"),
    ]


def test_failed_and_stray_packets_are_left_out(tmp_path):
    messages = [pdu(b"a", crc_ok=True), pdu(b"b", crc_ok=False), pdu(b"c", user=1), pdu(b"d")]
    bare = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(1, [0]))
    feed(ofdma.payload_sink(0, tmp_path / "out"), pmt.PMT_T, bare, *messages)
    assert (tmp_path / "out").read_bytes() == b"ad"


def test_a_pipe_that_closes_does_not_end_the_block():
    reader, writer = os.pipe()
    sink = ofdma.payload_sink(0, f"/dev/fd/{writer}")
    os.close(reader)
    os.close(writer)
    feed(sink, pdu(b"a"), pdu(b"b"))
    assert sink.empty_p(PORT)


def test_a_payload_cannot_control_the_terminal(capsys):
    feed(ofdma.packet_printer(), pdu(b"\x1b[2Jhi\n", crc_ok=False))
    assert capsys.readouterr().out.split() == [
        *("frame", "0", "user", "0", "offset", "+0.300", "SNR", "9.0", "dB"),
        *("FAILED", "7", "bytes", ".[2Jhi."),
    ]


def test_a_bad_user_is_refused_before_the_file_is_emptied(tmp_path):
    (tmp_path / "out").write_text("kept")
    with pytest.raises(ValueError, match="user is -1"):
        ofdma.payload_sink(-1, tmp_path / "out")
    assert (tmp_path / "out").read_text() == "kept"
