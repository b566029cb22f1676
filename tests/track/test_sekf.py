"""The default tracker: against its form with matrices, and against the truth."""

import functools

import numpy as np
import pytest
from gnuradio.ofdma import Link, kernels
from gnuradio.ofdma._air import score
from receiving import clean_batch, short_link
from reference import sekf

# The clock error and phase noise give the tilt and the phase much to follow.
MOVING = {"esn0_db": 32, "clock_ppm": 80, "phase_noise": 2e-6, "doppler": 5e-4}


def tracked(link, frame, **settings):
    grid = kernels.CpRemovalFft(link).demodulate(frame)
    return kernels.ParallelSekf(link, **settings).track(grid)


@functools.cache
def lone_user(modulation):
    link = Link(
        fft_len=64,
        training_symbols=3,
        data_symbols=16,
        channel={"max_delay": 4, "doppler": 0.001},
        user=[{"tx_antennas": 2, "modulation": modulation, "coding": "none"}],
    )
    batch = clean_batch(link, 1, seed=1, lateness=1, **MOVING)
    frame = batch.samples[:, batch.frames[0].sample :][:, : link.frame_len]
    return link, frame, batch.frames[0].users[0]


@functools.cache
def textbook_track(modulation, smooth):
    link, frame, truth = lone_user(modulation)
    symbols = kernels.modulate(link, 0, truth.bits).reshape(2, link.symbols, -1)
    spectra = np.fft.fft(symbols[:, link.training_symbols :, link.cp_len :], norm="ortho")
    sent = spectra[..., link.users[0].carriers].transpose(1, 0, 2)
    return sekf.DecoupledFilter(link, frame).run(sent, smooth)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("modulation", ["qpsk", "qam16"])
def test_filter_smoother_and_jacobians_are_the_textbooks(instruction_set, modulation, smooth):
    link, frame, truth = lone_user(modulation)
    response, cfo, noise_power = textbook_track(modulation, smooth)
    state = tracked(link, frame, smooth=smooth)
    estimation_error = np.linalg.norm(response - truth.response[link.training_symbols :])
    assert estimation_error < 0.04 * np.linalg.norm(response)
    assert np.linalg.norm(state.response(0) - response) < 0.05 * estimation_error
    np.testing.assert_allclose(state.cfo(0)[:, 0, 0], cfo, atol=2e-4)
    np.testing.assert_allclose(state.noise_power(0), noise_power, rtol=0.2)


def channel_error(link, batch, **settings):
    misfit = energy = 0
    for sent in batch.frames:
        state = tracked(link, batch.samples[:, sent.sample :][:, : link.frame_len], **settings)
        for user, truth in sent.users.items():
            response = truth.response[link.training_symbols :]
            misfit += np.sum(abs(state.response(user) - response) ** 2)
            energy += np.sum(abs(response) ** 2)
    return misfit / energy


def test_decisions_and_smoothing_each_improve_on_the_pilots():
    link = short_link("paper-2x2", data_symbols=20)
    batch = clean_batch(link, 12, esn0_db=22, cfo_spread=0.1)
    pilots = channel_error(link, batch, semi_blind=False, smooth=False)
    decisions = channel_error(link, batch, smooth=False)
    assert pilots > 2 * decisions
    assert decisions > 1.3 * channel_error(link, batch)


def test_pilots_alone_hold_the_track_through_phase_noise():
    link = short_link("demo", data_symbols=40)
    batch = clean_batch(link, 6, **MOVING)
    receiver = kernels.Receiver(link, tracker_settings={"semi_blind": False})
    assert score(batch, receiver.receive(batch.samples)).ber < 2e-3


@pytest.mark.parametrize("cfo_model", ["user", "rx_antenna", "antenna_pair"])
def test_offsets_noise_and_power_are_measured_for_each_antenna(cfo_model):
    link = short_link("demo", data_symbols=20, cfo_model=cfo_model)
    spread = 0.01 if cfo_model == "antenna_pair" else 0.4
    batch = clean_batch(link, 3, esn0_db=22, cfo_spread=spread, rx_gain_db=[0, -10])
    for sent, frame in zip(
        batch.frames, kernels.Receiver(link).receive(batch.samples), strict=True
    ):
        for user, truth in sent.users.items():
            np.testing.assert_allclose(frame.state.cfo(user), truth.cfo[4:], atol=0.005)
            np.testing.assert_allclose(frame.state.noise_power(user), truth.noise_power, rtol=0.25)
            power = np.mean(abs(truth.response[4:]) ** 2, axis=(0, 2, 3))
            np.testing.assert_allclose(frame.state.power(user), power, rtol=0.05)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_a_spoilt_frame_leaves_nothing_behind(value):
    link, frame, _ = lone_user("qpsk")
    grid = kernels.CpRemovalFft(link).demodulate(frame)
    tracker = kernels.ParallelSekf(link)
    first = tracker.track(grid).response(0)
    for symbol in (0, link.training_symbols + 1):
        spoilt = grid.copy()
        spoilt[symbol:] = value
        tracker.track(spoilt)
        np.testing.assert_array_equal(tracker.track(grid).response(0), first)


def test_a_user_without_pilots_needs_decisions():
    with pytest.raises(ValueError, match="user 0 has no pilot_carriers"):
        kernels.ParallelSekf(Link.load("four-user-128"), semi_blind=False)
