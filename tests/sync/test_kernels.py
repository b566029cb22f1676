"""The demodulator, the matched filter and acquisition against their textbook forms."""

import functools

import numpy as np
import pytest
from gnuradio.ofdma import Link, kernels
from receiving import clean_batch, noise, short_link
from reference import sync

CHANNELS = {"profile": {"delay_profile": [4, 2, 1]}, "max_delay": {"max_delay": 5}}


@pytest.mark.parametrize(("fft_len", "cp_len", "delay"), [(64, 16, 5), (67, 0, 0), (300, 21, 21)])
def test_demodulator(instruction_set, fft_len, cp_len, delay):
    link = Link(fft_len=fft_len, cp_len=cp_len, rx_antennas=3, channel={"max_delay": delay})
    frame = noise((3, link.frame_len))
    grid = kernels.CpRemovalFft(link).demodulate(frame)
    np.testing.assert_allclose(grid, sync.demodulate(link, frame), atol=1e-5)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("esn0_db", [0, 30])
def test_matched_filter(instruction_set, channel, esn0_db):
    link = Link(
        fft_len=128,
        training_symbols=1,
        data_symbols=4,
        channel=CHANNELS[channel] | {"max_cfo": 0.5},
        user=[{"count": 2, "tx_antennas": 2}],
    )
    air = {"esn0_db": esn0_db, "cfo": [0.3, -0.2], "cfo_spread": 0, "rx_gain_db": [0, -20]}
    batch = clean_batch(link, 1, **air)
    samples = batch.samples[:, batch.frames[0].sample - 40 :]
    finder = kernels.FrameSync(link)
    finder.feed(samples + 3 * samples.std(axis=1, keepdims=True))
    block = samples[:, : 512 - link.symbol_len]  # the first block reaches back a training's length
    scores = sync.matched_scores(link, block, offsets=[-0.25, 0.25])
    assert finder.statistics().best_correlation == pytest.approx(scores.max(), rel=0.03)


@functools.cache
def acquired_by_the_textbook(channel, users):
    """On a link whose pilots are zeros, where a tracker without decisions can add nothing."""
    user = {"count": users, "tx_antennas": 2, "pilot_spacing": 24, "coding": "none"}
    link = Link(
        fft_len=64,
        training_symbols=2,
        data_symbols=1,
        channel=CHANNELS[channel] | {"doppler": 0},
        user=[user],
    ).to_dict()
    for own in link["user"]:
        own["pilots"] = (0 * np.array(own["pilots"])).tolist()
    link = Link(**link)
    batch = clean_batch(link, 1, seed=2, esn0_db=18)
    frame = batch.samples[:, batch.frames[0].sample :][:, : link.frame_len]
    return link, frame, sync.acquire(link, frame, sweeps=1 if users == 1 else 3)


@pytest.mark.parametrize(("channel", "users"), [("profile", 1), ("max_delay", 1), ("profile", 2)])
def test_acquisition(instruction_set, channel, users):
    link, frame, expected = acquired_by_the_textbook(channel, users)
    grid = kernels.CpRemovalFft(link).demodulate(frame)
    state = kernels.ParallelSekf(link, semi_blind=False).track(grid)
    for user, found in enumerate(expected):
        cfo = state.cfo(user)[0, 0, 0]
        assert cfo == pytest.approx(found.cfo, abs=0.3 * np.sqrt(found.cfo_variance))
        at_the_middle = state.response(user)[0] * np.exp(-2j * np.pi * cfo * 1.5 * 80 / 64)
        response = [fit.weights for fit in found.fits] @ sync.channel_basis(link, user)[0].T
        assert np.linalg.norm(at_the_middle - response) < 0.001 * np.linalg.norm(response)


def test_evidence_is_the_log_odds_less_the_price_of_the_search(instruction_set):
    link, frame, (expected,) = acquired_by_the_textbook("profile", 1)
    finder = kernels.FrameSync(link)
    assert [start for start, _ in finder.feed(frame) + finder.finish()] == [0]
    evidence = sum(fit.evidence - 1 for fit in expected.fits) - np.log(11) / 2
    assert finder.statistics().best_evidence == pytest.approx(evidence, rel=0.02)


def test_dc_and_iq_imbalance_are_removed(instruction_set):
    link = short_link("radio", data_symbols=20)
    clean, marred = (
        clean_batch(link, 20, **air).samples
        for air in ({}, {"dc_db": 0, "iq_gain_db": 1, "iq_phase_deg": 5})
    )
    start, frame = kernels.FrameSync(link).feed(marred)[-1]
    for heard, wanted in zip(frame[:, :-16], clean[:, start:], strict=True):
        wanted = wanted[: len(heard)]
        gain = np.vdot(wanted, heard) / np.vdot(wanted, wanted)
        assert np.linalg.norm(heard - gain * wanted) < 0.012 * np.linalg.norm(wanted)  # from 0.07


def test_a_clean_signal_passes_untouched():
    link = short_link("radio")
    samples = clean_batch(link, 10).samples
    found = kernels.FrameSync(link).feed(samples)
    used = link.frame_len - sync.backoff(link)
    assert len(found) == 10
    for start, frame in found:
        np.testing.assert_array_equal(frame[:, :used], samples[:, start : start + used])
