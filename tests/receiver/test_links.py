"""Any valid link is received: random ones, and those at the edges of the limits."""

import numpy as np
import pytest
from gnuradio.ofdma import Link, kernels
from gnuradio.ofdma._air import air_like, score, stream_frames
from hypothesis import given, settings
from hypothesis import strategies as st
from random_links import links
from receiving import Flowgraph, clean_batch, payloads_of

EDGES = {
    "two-symbols": {"training_symbols": 1, "data_symbols": 1},
    "mostly-training": {"training_symbols": 16, "data_symbols": 1},
    "no-prefix": {"cp_len": 0, "max_delay": 0},
    "no-delay": {"max_delay": 0},
    "delay-fills-the-prefix": {"fft_len": 64, "cp_len": 32, "max_delay": 32},
    "nothing-moves": {"max_cfo": 0, "doppler": 0, "cfo_walk": 0},
    "widest-offsets": {"max_cfo": 8, "user": [{}]},
    "prime-fft": {"fft_len": 67},
    "fft-600": {"fft_len": 600},
    "largest-odd-fft": {"fft_len": 2047, "max_delay": 10},
    "four-carriers": {"user": [{"carriers": [3, 4, 5, 6]}]},
    "around-dc": {"user": [{"carriers": list(range(-6, 7))}]},
    "sixteen-users": {"fft_len": 256, "rx_antennas": 8, "user": [{"count": 16}]},
}


@pytest.mark.parametrize("changes", EDGES.values(), ids=EDGES)
@pytest.mark.parametrize("gap", [(0, 0), None], ids=str)
def test_links_at_the_edges(changes, gap):
    link = Link(rx_antennas=2, data_symbols=4, user=[{"count": 2}]).replace(**changes)
    link = link.replace(coding="none")
    batch = clean_batch(link, 4, gap=gap)
    packets = Flowgraph(link, batch.samples).packets()
    assert [packet["payload"] for packet in packets] == payloads_of(batch.frames)


@pytest.mark.parametrize("air", [{"esn0_db": np.inf}, {"scale": 1e-9}, {"scale": 1e9}], ids=str)
def test_levels_at_the_edges(air):
    link = Link.load("radio").replace(data_symbols=4)
    batch = clean_batch(link, 8, presence=0.6, **air)
    result = score(batch, kernels.Receiver(link).receive(batch.samples))
    assert (result.missed, result.invented) == (0, 0)
    assert result.ber < 1e-4


@settings(max_examples=40)
@given(links(), st.integers(0, 999), st.sampled_from([(0, 0), None]))
def test_random_links_end_to_end(link, seed, gap):
    air = air_like(link).replace(esn0_db=45)
    if link.channel.cfo_model == "antenna_pair":
        air = air.replace(
            cfo_spread=0.005
        )  # the detector sees a user's antennas through one offset
    codecs = [kernels.PacketCodec(link, user) for user in range(len(link.users))]

    def bits(user, random):
        if link.users[user].coding == "none":
            return random.integers(2, size=link.users[user].bits_per_frame, dtype=np.uint8)
        return codecs[user].encode(b"u%d" % user)

    pieces = list(stream_frames(link, air, 3, seed, gap, presence=0.8, bit_source=bits))
    sent = [truth for _, frame in pieces if frame for truth in frame.users.values()]
    packets = Flowgraph(link, np.hstack([samples for samples, _ in pieces])).packets()
    assert [packet["user"] for packet in packets] == [truth.user for truth in sent]
    for packet, truth in zip(packets, sent, strict=True):
        assert abs(packet["sample"] - truth.sample) <= link.cp_len
        if "crc_ok" in packet:
            assert (packet["crc_ok"], packet["payload"]) == (True, b"u%d" % truth.user)
        else:
            heard = np.unpackbits(np.frombuffer(packet["payload"], np.uint8), count=len(truth.bits))
            assert np.mean(heard != truth.bits) < 0.01
