import numpy as np
import pytest
from gnuradio.ofdma._experiments.theory import rayleigh_ber


@pytest.mark.parametrize(("ebn0_db", "printed"), [(0, 0.1464), (5, 0.06418), (10, 0.02327)])
def test_qpsk_matches_the_sigma_point_papers_table(ebn0_db, printed):
    assert rayleigh_ber(2, 2 * 10 ** (ebn0_db / 10)) == pytest.approx(printed, rel=5e-4)


@pytest.mark.parametrize("branches", [1, 2, 4])
def test_diversity_sets_the_slope(branches):
    ratio = rayleigh_ber(4, 1e8, branches) / rayleigh_ber(4, 1e9, branches)
    assert np.log10(ratio) == pytest.approx(branches, abs=1e-3)


@pytest.mark.usefixtures("no_plots")
def test_the_genies_intervals_hold_the_theory(sweep):
    rows = sweep.run(
        """
        users = [1]
        link = { fft_len = 64, data_symbols = 2, rx_antennas = 2, count = 2, allocation = "tiled" }
        air = { delays = [0, 2, 4, 6, 8, 10], esn0_db = 2, gain_db = [0, 3], cfo_spread = 0.3 }
        sweep = { parameter = "link.modulation", values = ["bpsk", "qpsk", "qam16", "qam64"] }
        stop = { min_frames = 200, max_frames = 200 }
        receiver = [{ measurer = "genie" }, { measurer = "rayleigh" }]
        """
    )
    for genie, theory in zip(rows[:4], rows[4:], strict=True):
        low, high = float(genie["low"]), float(genie["high"])
        assert low < float(theory["mean"]) < high < 2 * low
        assert theory["low"] == theory["mean"] == theory["high"]
