import numpy as np
import pytest
from gnuradio.ofdma import Link
from gnuradio.ofdma.kernels import PacketCodec
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import packet_format

PAPER = Link.load("paper-2x2")


def small_link(carriers=10, data_symbols=8, **user):
    user = {"carriers": list(range(1, carriers + 1)), "pilot_carriers": [], **user}
    return Link(fft_len=64, rx_antennas=4, data_symbols=data_symbols, user=[user])


def certain(bits):
    return 16 - 32.0 * bits


@settings(max_examples=30)
@given(
    carriers=st.integers(12, 30),
    data_symbols=st.integers(12, 20),
    tx_antennas=st.integers(1, 4),
    modulation=st.sampled_from(["bpsk", "qpsk", "qam16", "qam64"]),
    payload=st.binary(max_size=400),
)
def test_any_link_follows_the_format_and_decodes(payload, **keys):
    link = small_link(**keys)
    codec = PacketCodec(link, 0)
    payload = payload[: codec.capacity]
    bits = codec.encode(payload)
    assert sorted(packet_format.places(link, 0)) == list(range(len(bits)))
    np.testing.assert_array_equal(bits, packet_format.encode(link, 0, payload))
    assert codec.decode(certain(bits)) == (payload, True)


def test_the_format_is_pinned():
    bits = PacketCodec(small_link(), 0).encode(b"Hi")
    assert np.packbits(bits).tobytes().hex() == "6a5a1d909c5ed5bb24fbf880d6aeca5070211b48"
    bits = PacketCodec(PAPER, 1).encode(b"Hi")
    assert np.packbits(bits)[:16].tobytes().hex() == "f701d537518d9bf925b2aab3d3380d62"


@pytest.mark.parametrize("scale", [1, 6])
def test_decoding_is_maximum_likelihood(instruction_set, scale):
    """Sixteenths pass the quantiser unchanged. The larger scale strains the 16-bit metrics."""
    link = small_link(carriers=20, data_symbols=12)
    codec = PacketCodec(link, 0)
    rng = np.random.default_rng(1)
    passed = []
    for _ in range(20):
        bits = codec.encode(rng.bytes(codec.capacity))
        llrs = 2.6 * scale * (1 - 2.0 * bits + 0.92 * rng.standard_normal(len(bits)))
        llrs = np.clip(np.round(llrs * 16), -511, 511) / 16
        payload, crc_ok = codec.decode(llrs)
        assert (payload, crc_ok) == packet_format.decode(link, 0, llrs)
        passed.append(crc_ok)
    assert 0 < sum(passed) < len(passed)


def test_huge_and_undefined_ratios_do_no_harm(instruction_set):
    codec = PacketCodec(PAPER, 0)
    llrs = np.where(codec.encode(b"payload"), -np.inf, 1e30)
    llrs[::7] = np.nan
    assert codec.decode(llrs) == (b"payload", True)


def test_noise_and_constants_fail_the_crc(instruction_set):
    codec = PacketCodec(small_link(), 0)
    noise = np.random.default_rng(2).normal(0, 4, (2000, 160))
    for llrs in [*noise, *(np.full(160, value) for value in (0, 16, -16, np.nan))]:
        payload, crc_ok = codec.decode(llrs)
        assert crc_ok is False
        assert len(payload) <= codec.capacity


@pytest.mark.parametrize("preset", ["paper-2x2", "paper-4x4", "radio"])
@pytest.mark.parametrize("axis", [0, 1], ids=["symbols", "carriers"])
def test_any_quarter_of_the_frame_may_fade(preset, axis):
    link = Link.load(preset)
    codec = PacketCodec(link, 0)
    payload = np.random.default_rng(3).bytes(codec.capacity)
    shape = packet_format.frame_shape(link, 0)
    width = shape[axis] // 4
    for first in range(shape[axis] - width + 1):
        llrs = certain(codec.encode(payload)).reshape(shape)
        np.moveaxis(llrs, axis, 0)[first : first + width] = 0
        assert codec.decode(llrs.ravel()) == (payload, True)


@pytest.mark.parametrize("antenna", range(4))
def test_one_antenna_of_four_may_fade(antenna):
    link = small_link(tx_antennas=4, modulation="qam64")
    codec = PacketCodec(link, 0)
    payload = bytes(codec.capacity)
    llrs = certain(codec.encode(payload)).reshape(packet_format.frame_shape(link, 0))
    llrs[:, :, antenna] = 0
    assert codec.decode(llrs.ravel()) == (payload, True)


def test_uncoded_frames_carry_the_payload_as_it_is():
    codec = PacketCodec(small_link(7, 3, coding="none"), 0)
    assert codec.capacity == 5
    filler = packet_format.scrambler(0, 6).copy()
    filler[-1] &= 0xC0  # 42 bits
    assert codec.decode(certain(codec.encode(b"ab"))) == (b"ab" + filler[2:].tobytes(), None)


def test_the_smallest_coded_frame_carries_one_byte():
    assert PacketCodec(small_link(10, 7), 0).capacity == 1
    with pytest.raises(ValueError, match=r"user 0: a frame holds 138 bits.* needs 140"):
        PacketCodec(small_link(23, 3), 0)


def test_bad_arguments_are_named():
    codec = PacketCodec(PAPER, 0)
    with pytest.raises(ValueError, match=r"133 bytes is too long .* holds 132"):
        codec.encode(bytes(133))
    with pytest.raises(ValueError, match="llrs has shape"):
        codec.decode(np.zeros(5))
    with pytest.raises(ValueError, match="user is 2"):
        PacketCodec(PAPER, 2)
