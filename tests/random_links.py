"""A Hypothesis strategy for valid links: `from random_links import links`."""

import math

from gnuradio.ofdma import Link
from hypothesis import strategies as st

_MODULATIONS = ("bpsk", "qpsk", "qam16", "qam64")
_ROOM_FOR_A_PACKET = 200  # bits


@st.composite
def _channels(draw, cp_len, cfo_models):
    spreads = st.one_of(
        st.fixed_dictionaries({"max_delay": st.floats(1, 0.75 * cp_len)}),
        st.fixed_dictionaries(
            {"delay_profile": st.lists(st.floats(0.05, 1), min_size=1, max_size=5)}
        ),
    )
    return draw(spreads) | {
        "doppler": draw(st.sampled_from([0, 0.001, 0.003])),
        "max_cfo": draw(st.sampled_from([0.1, 0.3, 0.5])),
        "cfo_model": draw(st.sampled_from(cfo_models)),
    }


@st.composite
def links(
    draw,
    fft_lens=(64, 96, 128, 256),
    max_users=4,
    max_tx_antennas=4,
    max_rx_antennas=4,
    data_symbols=(6, 12),
    modulations=_MODULATIONS,
    codings=("none", "conv"),
    cfo_models=("user", "rx_antenna", "antenna_pair"),
):
    """Links with the default amount of training, so that a receiver should decode any of them.

    The defaults keep frames small, but they grow past `data_symbols` where a coded user's packet
    would not fit. Each user has at least 8 carriers.
    """
    fft_len = draw(st.sampled_from(fft_lens))
    cp_len = draw(st.integers(8, fft_len // 4))
    rx_antennas = draw(st.integers(1, max_rx_antennas))
    user = st.fixed_dictionaries(
        {
            "tx_antennas": st.integers(1, min(max_tx_antennas, rx_antennas)),
            "modulation": st.sampled_from(modulations),
            "coding": st.sampled_from(codings),
            "pilot_spacing": st.sampled_from([None, 0, 6]),
        }
    )
    link = Link(
        fft_len=fft_len,
        cp_len=cp_len,
        rx_antennas=rx_antennas,
        data_symbols=draw(st.integers(*data_symbols)),
        seed=draw(st.integers(0, 99)),
        allocation=draw(st.sampled_from(["subband", "interleaved", "tiled"])),
        tile_len=draw(st.integers(2, 4)),
        guard_carriers=draw(st.integers(0, fft_len // 8)),
        use_dc=draw(st.booleans()),
        channel=draw(_channels(cp_len, cfo_models)),
        user=draw(st.lists(user, min_size=1, max_size=min(max_users, fft_len // 16))),
    )
    coded_bits = [user.bits_per_frame for user in link.users if user.coding != "none"]
    stretch = math.ceil(_ROOM_FOR_A_PACKET / min(coded_bits, default=_ROOM_FOR_A_PACKET))
    return link.replace(data_symbols=stretch * link.data_symbols)
