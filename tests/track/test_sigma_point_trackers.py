"""The trackers ekf, ukf, cdkf and ml, through whole frames."""

import json

import numpy as np
import pytest
from gnuradio import blocks, gr, ofdma
from gnuradio.ofdma import Link, _cli, kernels
from gnuradio.ofdma._air import air_like, draw_frames, genie_errors, scenario, score
from gnuradio.ofdma._receiver.methods import DETECTORS
from hypothesis import given, settings
from random_links import links

TRACKERS = ["ekf", "ukf", "cdkf", "ml"]
FOUR_USERS = scenario("four-user-128")
LARGE = {"tx_antennas": 3, "delay_profile": [1] * 11}
each_family = pytest.mark.parametrize("tracker", ["ukf", "ml"])


def aligned(batch, index=0):
    return batch.samples[:, batch.frames[index].sample :][:, : batch.link.frame_len].copy()


def channel_error(state, batch, since=0):
    """Of the first frame from data symbol `since`, over its energy."""
    first = batch.link.training_symbols
    truths = {user: own.response[first:] for user, own in batch.frames[0].users.items()}
    misfit = sum(np.sum(abs(state.response(k) - truths[k])[since:] ** 2) for k in truths)
    return misfit / sum(np.sum(abs(truth[since:]) ** 2) for truth in truths.values())


@pytest.fixture(scope="module")
def four_users():
    batch = draw_frames(FOUR_USERS.link, FOUR_USERS.air, 60, seed=2)
    return batch, genie_errors(batch)


@pytest.mark.parametrize("tracker", TRACKERS)
def test_loss_on_four_user_128(four_users, tracker):
    batch, genie = four_users
    result = score(batch, kernels.Receiver(batch.link, tracker).receive(batch.samples))
    assert (result.missed, result.invented) == (0, 0)
    assert result.loss(genie) < 0.6


@each_family
@pytest.mark.parametrize("detector", [k for k, v in DETECTORS.items() if not v.replaces_tracker])
def test_every_detector_can_follow(tracker, detector):
    batch = draw_frames(FOUR_USERS.link, FOUR_USERS.air.replace(esn0_db=35), 2, seed=3)
    frames = kernels.Receiver(batch.link, tracker, detector).receive(batch.samples)
    assert score(batch, frames).ber < 2e-3


@each_family
def test_decisions_carry_the_estimate_through_a_long_frame(instruction_set, tracker):
    link = FOUR_USERS.link.replace(data_symbols=30)
    receiver = kernels.Receiver(link, tracker)
    batches = (draw_frames(link, FOUR_USERS.air.replace(esn0_db=20), 1, seed) for seed in range(6))
    errors = [channel_error(receiver.process(aligned(b))[0], b, 20) for b in batches]
    # Least squares on one known symbol would leave taps / carriers of the noise.
    assert np.mean(errors) < 3 / 32 * 10 ** (-20 / 10)


@each_family
def test_it_follows_a_walking_offset_phase_noise_and_a_clock_error(tracker):
    link = Link.load("four-user-128").replace(data_symbols=100, max_delay=4, cfo_walk=1e-5)
    air = FOUR_USERS.air.replace(
        esn0_db=30, delays=[1, 1.6, 3], cfo_walk=1e-5, phase_noise=2e-6, clock_spread_ppm=20
    )
    batch = draw_frames(link, air, 1, seed=4)
    state, _ = kernels.Receiver(link, tracker).process(aligned(batch))
    assert channel_error(state, batch, 80) < 2e-3
    for user, truth in batch.frames[0].users.items():
        assert abs(state.cfo(user)[-20:] - truth.cfo[-20:]).mean() < 0.01


@each_family
def test_a_frame_depends_on_nothing_before_it(tracker):
    link = FOUR_USERS.link
    batch = draw_frames(link, FOUR_USERS.air.replace(esn0_db=25), 6, seed=5, presence=0.5)
    used = kernels.Receiver(link, tracker)
    for index, frame in enumerate(batch.frames):
        spoilt = aligned(batch, index)
        spoilt[:, 5 * link.symbol_len + 40] = np.nan
        used.process(spoilt)
        used.process(np.zeros_like(spoilt))
        state, _ = used.process(aligned(batch, index))
        fresh, _ = kernels.Receiver(link, tracker).process(aligned(batch, index))
        assert set(filter(state.present, range(4))) == set(frame.users)
        for user in range(4):
            np.testing.assert_array_equal(state.response(user), fresh.response(user))


@each_family
@pytest.mark.parametrize("scale", [1e-6, 3e4])
def test_the_input_scale_does_not_matter(four_users, tracker, scale):
    frame = aligned(four_users[0])
    receiver = kernels.Receiver(FOUR_USERS.link, tracker)
    plain, scaled = receiver.process(frame)[0], receiver.process(scale * frame)[0]
    np.testing.assert_allclose(scaled.response(0) / scale, plain.response(0), atol=0.01)


@each_family
@settings(max_examples=8)
@given(link=links(fft_lens=(64, 96), max_users=3, max_tx_antennas=2, modulations=("bpsk", "qpsk")))
def test_random_links(tracker, link):
    batch = draw_frames(link, air_like(link).replace(esn0_db=30), 1)
    state, _ = kernels.Receiver(link, tracker).process(aligned(batch))
    default, _ = kernels.Receiver(link).process(aligned(batch))
    assert channel_error(state, batch) < 0.02 + 3 * channel_error(default, batch)


@each_family
def test_the_block_equals_the_kernel(four_users, tracker):
    link, samples = FOUR_USERS.link, four_users[0].samples[:, :12000]
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = ofdma.uplink_receiver(link, tracker, threads=2)
    graph.connect(blocks.vector_source_c(samples[0]), receiver)
    graph.msg_connect(receiver, "channel", store, "store")
    graph.run()
    frames = kernels.Receiver(link, tracker).receive(samples)
    expected = [frame.state.response(user)[5].ravel() for frame in frames for user in range(4)]
    sent = [gr.pmt.to_python(store.get_message(i))[1] for i in range(store.num_messages())]
    assert len(expected) >= 16
    np.testing.assert_array_equal(sent, expected)


@each_family
def test_the_recordings_decode(captures, tracker, tmp_path):
    def bits(path):
        lines = map(json.loads, path.read_text().splitlines())
        return np.frombuffer(b"".join(bytes.fromhex(line["bits"]) for line in lines), np.uint8)

    for folder in sorted(path.parent for path in captures.glob("*/link.toml")):
        out = tmp_path / folder.name
        files = [folder / "capture.sigmf-meta", "--link", folder / "link.toml", "--out", out]
        assert _cli.main(["decode", "--tracker", tracker, *map(str, files)]) == 0
        wrong = np.unpackbits(bits(out / "frames.jsonl") ^ bits(folder / "expected.jsonl"))
        assert wrong.mean() <= 1e-4, folder.name


@pytest.mark.parametrize(
    ("make", "link", "keys", "complaint"),
    [
        (kernels.SigmaPointTracker, {}, {"filter": "hinf"}, "filter is 'hinf'"),
        (kernels.SigmaPointTracker, {}, {"passes": 0}, "passes is 0"),
        (
            ofdma.sigma_point_tracker,
            {"tx_antennas": 3, "delay_profile": [1] * 11},
            {},
            "268 st",
        ),
        (kernels.MlTracker, {}, {"iterations": 0}, "iterations is 0"),
        (kernels.MlTracker, {}, {"grid_step": np.nan}, "grid_step is nan"),
        (ofdma.ml_tracker, {}, {"grid_step": 1e-5}, "80001 grid points"),
        (kernels.MlTracker, {"max_cfo": 4, "training_symbols": 8}, {}, "8 training_symbols"),
        (kernels.MlTracker, {"training_symbols": 8}, {"grid_step": 0.1}, "grid_step 0.1 is too"),
    ],
)
def test_what_cannot_work_is_refused(make, link, keys, complaint):
    with pytest.raises(ValueError, match=complaint):
        make(FOUR_USERS.link.replace(**{"rx_antennas": 3, "training_symbols": 3} | link), **keys)
