import math

import numpy as np
import pytest
from gnuradio.ofdma import Air, Link
from gnuradio.ofdma._air import LOSSES_DB, HeardFrame, Score, draw_frames, genie_errors, score
from reference import air as model

LINK = Link.load("radio").replace(data_symbols=4, coding="none")
AIR = Air(scenario="radio")


def perfect(frame, late=0):
    return HeardFrame(frame.sample + late, {k: truth.bits for k, truth in frame.users.items()})


def test_gaps_and_presence_leave_bits_and_channels_alone():
    tight = draw_frames(LINK, AIR, 30, seed=4, gap=(0, 0))
    loose = draw_frames(LINK, AIR, 30, seed=4, gap=(10, 500), presence=0.5)
    assert set(np.diff([frame.sample for frame in tight.frames])) == {LINK.frame_len}
    gaps = np.diff([frame.sample for frame in loose.frames]) - LINK.frame_len
    assert 10 <= gaps.min() < 100 < 400 < gaps.max() <= 500
    assert {tuple(frame.users) for frame in loose.frames} == {(0,), (1,), (0, 1)}
    for every, some in zip(tight.frames, loose.frames, strict=True):
        for user, truth in some.users.items():
            np.testing.assert_array_equal(truth.bits, every.users[user].bits)
            np.testing.assert_array_equal(truth.response, every.users[user].response)


def test_the_genie_meets_rayleigh_theory():
    link = Link(rx_antennas=1, data_symbols=1, user=[{"modulation": "qpsk", "tx_antennas": 1}])
    batch = draw_frames(link, Air(esn0_db=10, delays=range(8), cfo_spread=0.4), 600)
    ber = genie_errors(batch, losses_db=[0, 5]).mean(axis=0) / link.users[0].bits_per_frame
    per_bit = 10 ** (np.array([10, 5]) / 10) / 2
    np.testing.assert_allclose(ber, (1 - np.sqrt(per_bit / (1 + per_bit))) / 2, rtol=0.08)


@pytest.mark.parametrize("loss_db", [0, 3])
def test_the_genie_errs_where_exhaustive_search_of_the_samples_does(loss_db):
    link = LINK.replace(modulation="qpsk", user=[{"tx_antennas": 2}])
    air = Air(esn0_db=9, delays=[0, 2], cfo_spread=0.4, rx_gain_db=[0, -14])
    batch = draw_frames(link, air.replace(esn0_db=9 - loss_db), 5)
    user, data = link.users[0], slice(link.training_symbols, None)
    slots = np.searchsorted(user.carriers, user.data_carriers)
    wanted = []
    for frame in batch.frames:
        truth = frame.users[0]
        rms = np.sqrt(truth.noise_power)
        ramp = np.exp(2j * np.pi * truth.cfo[..., :1] * (np.arange(128) - 63.5) / 128)
        grid = np.fft.fft(model.windows(link, batch.samples, frame.sample) / ramp, norm="ortho")
        received = grid[data][..., user.data_carriers].swapaxes(1, 2).reshape(-1, 2) / rms
        channel = truth.response[data][..., slots].transpose(0, 3, 1, 2).reshape(-1, 2, 2)
        corners = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 2
        decided = model.exhaustive_search(channel / rms[:, None], received, corners)
        wanted.append(np.count_nonzero((decided.view(float).ravel() < 0) != truth.bits))
    assert sum(wanted) > 100
    errors = genie_errors(draw_frames(link, air, 5))
    assert errors[:, LOSSES_DB.index(loss_db)].tolist() == wanted


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "qam16", "qam64"])
def test_the_genie_is_right_when_there_is_little_noise(modulation):
    batch = draw_frames(LINK.replace(modulation=modulation), AIR.replace(esn0_db=70), 1)
    assert genie_errors(batch, losses_db=[0, 70]).astype(bool).tolist() == [[False, True]]


def test_missed_invented_and_wrong():
    batch = draw_frames(LINK, AIR, 4)
    size = LINK.users[0].bits_per_frame
    first, second, third, _ = batch.frames
    spoilt = first.users[1].bits.copy()
    spoilt[:3] ^= 1
    heard = [
        HeardFrame(first.sample - 5, {0: first.users[0].bits, 1: spoilt}),
        HeardFrame(second.sample, {0: second.users[0].bits}),
        perfect(third, late=9),
        perfect(third),
        perfect(third, late=LINK.symbol_len),
    ]
    result = score(batch, heard)
    assert result.errors.tolist() == [3, size / 2, 0, size]
    assert (result.missed, result.invented) == (3, 4)
    assert (result + result).ber == result.ber == (3 + 1.5 * size) / (8 * size)
    assert score(batch, heard, users=[0]).errors.tolist() == [0, 0, 0, size / 2]


def test_a_genie_with_more_noise_loses_just_that():
    batch = draw_frames(LINK, AIR.replace(esn0_db=18), 40)
    genie = genie_errors(batch)
    worse = Score(np.ones(40, int), genie_errors(batch, losses_db=[1.25])[:, 0], 0, 0)
    low, high = worse.loss_interval(genie)
    assert 1.1 < low < worse.loss(genie) < high < 1.4
    assert score(batch, []).loss(genie) == math.inf
    assert math.isnan(score(batch, map(perfect, batch.frames)).loss(genie))


def test_the_genie_refuses_a_search_that_it_cannot_finish():
    link = LINK.replace(rx_antennas=4, tx_antennas=4, modulation="qam64", training_symbols=4)
    with pytest.raises(ValueError, match="4 streams of qam64"):
        genie_errors(draw_frames(link, AIR, 1))
