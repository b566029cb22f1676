"""Harsh 802.11a signals, against a plain receiver that is told the timing."""

import numpy as np
import pytest
from gnuradio.ofdma import kernels
from real_radios import Hardware, plain_receiver, recording, wifi_link

QAM64 = wifi_link("qam64")
TWO_ANTENNAS = wifi_link("qam16", rx_antennas=2)

CASES = {
    "cable": (QAM64, Hardware(24)),
    "windowed": (QAM64, Hardware(24, window=4)),
    "filtered": (QAM64, Hardware(24, band=0.42)),
    "echoes": (QAM64, Hardware(26, echoes=3)),
    "phase-noise": (QAM64, Hardware(26, phase_noise=1e-4)),
    "settling": (QAM64, Hardware(26, settling=0.06)),
    "slow-to-settle": (QAM64, Hardware(30, settling=0.15)),
    "gain-step": (QAM64, Hardware(30, gain_step_db=-1.5)),
    "droop": (QAM64, Hardware(26, droop_db=1.5)),
    "long": (wifi_link(data_symbols=80), Hardware(26, droop_db=0.7, clock_ppm=40)),
    **{f"{count}-symbols": (wifi_link(data_symbols=count), Hardware(23)) for count in (1, 2, 5)},
    "faint-bpsk": (wifi_link("bpsk"), Hardware(6)),
    "correlated": (TWO_ANTENNAS, Hardware(14, correlation=0.99)),
    "all-at-once": (
        TWO_ANTENNAS,
        Hardware(16, window=2, band=0.43, echoes=1, phase_noise=5e-5, settling=0.04, droop_db=1),
    ),
}


def errors(link, samples, starts, sent):
    frames = kernels.Receiver(link).receive(samples)
    np.testing.assert_allclose([frame.sample for frame in frames], starts, atol=8)
    return np.sum((np.array([frame.bits.llrs(0) for frame in frames]) < 0) != sent)


@pytest.mark.parametrize(("link", "hardware"), CASES.values(), ids=CASES)
def test_fewer_errors_than_a_plain_receiver(link, hardware):
    samples, starts, sent = recording(link, hardware, frames=20)
    plain = np.sum(np.array([plain_receiver(link, samples, start) for start in starts]) != sent)
    assert errors(link, samples, starts, sent) < plain


@pytest.mark.parametrize("gain_db", [-10, 0, 20])
@pytest.mark.parametrize("data_symbols", [2, 30])
def test_other_stations_packets_are_passed_over(gain_db, data_symbols):
    other = wifi_link("qpsk", data_symbols, signal=data_symbols)
    assert errors(QAM64, *recording(QAM64, Hardware(35), 12, between=[(other, gain_db)])) == 0
