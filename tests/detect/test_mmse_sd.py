import itertools
import json
import re

import numpy as np
import pytest
from gnuradio import blocks, gr, ofdma
from gnuradio.ofdma import Air, Link, _native, kernels
from gnuradio.ofdma._air import draw_frames, genie_errors, scenario, score
from gnuradio.ofdma._cli import main
from hypothesis import given, settings
from random_links import links
from reference import mmse_sd as textbook
from reference.modulator import points

PUBLISHED = {"soft_feedback": False, "tolerance": 1e-8}
UPDATES = {
    "ekf": textbook.ekf,
    "ukf": textbook.ukf,
    "cdkf": textbook.cdkf,
    "hinf": textbook.extended_hinf(12),
}


def small_link(users=3, rx_antennas=1, cfo_model="user", data_symbols=1, fft_len=64, **user):
    return Link(
        fft_len=fft_len,
        rx_antennas=rx_antennas,
        data_symbols=data_symbols,
        allocation="interleaved",
        guard_carriers=0,
        use_dc=True,
        channel={"max_delay": 2, "cfo_model": cfo_model},
        user=[{"count": users, "coding": "none", "pilot_spacing": 0} | user],
    )


def gaussian(random, *shape):
    return random.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def constellation(own):
    labels = np.array(list(itertools.product((0, 1), repeat=own.bits_per_point)))
    return points(labels) / np.sqrt(own.tx_antennas)


class Scene:
    """A frame of one data symbol in unit noise, whose offsets the tracker has wrong by `error`."""

    def __init__(self, link, gains_db, offsets, error=0.0, at_start=False):
        random = np.random.default_rng(1)
        self.link, size = link, link.fft_len
        self.anchor = 0 if at_start else (size - 1) / 2
        self.received = gaussian(random, link.rx_antennas, size)
        self.users = []
        for own, gain_db, cfo in zip(link.users, gains_db, offsets, strict=True):
            shape = (link.rx_antennas, own.tx_antennas, len(own.carriers))
            is_data = np.isin(own.carriers, own.data_carriers)
            pilots = np.zeros(shape[1:], complex)
            pilots[:, ~is_data] = own.pilots[0] if len(own.pilot_carriers) else 0
            response = gaussian(random, *shape) * 10 ** (gain_db / 20)
            tracked = np.full(shape[:2], cfo, float)
            user = textbook.User(
                own.carriers, response, tracked, pilots, is_data, constellation(own)
            )
            for index, pairs in enumerate(textbook.antenna_pairs(user, link.channel.cfo_model)):
                user.cfo[pairs] += 0.004 * index
            sent = pilots + is_data * random.choice(user.constellation, shape[1:])
            matrix = textbook.transmission_matrix(user, user.cfo + error, size, self.anchor)
            self.received += (matrix @ sent.ravel()).reshape(-1, size)
            self.users.append(user)

    def detect(self, detector, gains=1.0):
        """`gains` scales each antenna, noise included."""
        link = self.link
        gains = np.broadcast_to(gains, link.rx_antennas)
        grid = np.zeros((link.symbols, link.rx_antennas, link.fft_len), complex)
        grid[link.training_symbols :] = np.fft.fft(gains[:, None] * self.received, norm="ortho")
        state = kernels.ChannelState(link)
        for index, user in enumerate(self.users):
            turns = user.cfo * ((link.fft_len - 1) / 2 - self.anchor) / link.fft_len
            response = user.response * (gains[:, None] * np.exp(2j * np.pi * turns))[..., None]
            each = [np.stack([values] * link.data_symbols) for values in (response, user.cfo)]
            state.set_user(index, *each, gains**2)
        return detector.detect(grid, state)

    def assert_decides(self, bits, expected):
        for index, (own, user) in enumerate(zip(self.link.users, self.users, strict=True)):
            labels = bits.llrs(index).reshape(-1, own.tx_antennas, own.bits_per_point) < 0
            decided = points(labels).T / np.sqrt(own.tx_antennas)
            np.testing.assert_allclose(decided, expected[index][:, user.is_data], atol=1e-6)


@pytest.mark.parametrize(
    ("gains_db", "offsets", "order"),
    [
        ((0, 7, 3.5), (0.3, -0.25, 0.1), [1, 2, 0]),
        # The weakest goes ahead of user 1, onto whose carriers the strongest leaks.
        ((12, 3, -30, 0), (0.3, -0.3, 0, 0.3), [0, 3, 1, 2]),
    ],
)
def test_each_stage_solves_the_dense_mmse_equations(instruction_set, gains_db, offsets, order):
    scene = Scene(small_link(len(offsets)), gains_db, offsets)
    bits = scene.detect(kernels.MmseSdDetector(scene.link, iterations=1, **PUBLISHED))
    used, estimates, decided = textbook.detect(
        scene.received, scene.users, [user.cfo for user in scene.users], scene.anchor
    )
    assert used == order
    scene.assert_decides(bits, decided)
    for user, estimate in estimates.items():
        # A QPSK point's two ratios are a positive multiple of its MMSE estimate, until they clip.
        pairs = bits.llrs(user).reshape(-1, 2)
        unclipped = abs(pairs).max(axis=1) < 16
        assert unclipped.sum() > 4
        assert abs(np.angle(pairs @ [1, 1j] / estimate[0])[unclipped]).max() < 3e-3


@pytest.fixture(scope="module", params=UPDATES)
def traced(request):
    """From so uncertain a start, and at so low a level, the four filters differ visibly."""
    random = np.random.default_rng(2)
    waveforms = 1.5 * gaussian(random, 3, 2, 64)
    ramps = np.array([textbook.ramp(cfo, 64, 31.5) for cfo in (0.2, -0.3, 0.05)])
    received = np.sum(waveforms * ramps[:, None], axis=0) + gaussian(random, 2, 64)
    noise = np.mean(abs(received) ** 2, axis=1) if request.param == "hinf" else np.ones(2)
    twin = textbook.Filter(UPDATES[request.param], 0.5, 1e-4, 31.5)
    return request.param, received, waveforms, twin.trace(received, waveforms, [0] * 3, 2 * noise)


def test_filters_follow_their_textbook_forms_sample_by_sample(instruction_set, traced):
    name, received, waveforms, expected = traced
    chosen = {"cfo_variance": 0.5, "step_variance": 1e-4, "noise_weight": 2, "hinf_level": 12}
    chosen |= PUBLISHED
    misfit = {}
    for each in UPDATES:
        detector = kernels.MmseSdDetector(small_link(rx_antennas=2), offset_filter=each, **chosen)
        trace = _native.trace_offsets(detector, received, waveforms.reshape(6, 64))
        misfit[each] = abs(trace - expected).max()
    assert misfit.pop(name) < 2e-5
    assert min(misfit.values()) > 1e-2


def test_wary_filters_hold_where_the_published_ones_overcorrect(instruction_set):
    """Each published filter takes the whole of the shared innovation for its own."""
    random = np.random.default_rng(4)
    waveforms, offsets = 100 * gaussian(random, 8, 64), random.normal(0, 0.02, 8)
    ramps = textbook.ramp(offsets[:, None], 64, 31.5)
    received = np.sum(waveforms * ramps, axis=0) + gaussian(random, 1, 64)
    wary, published = (
        _native.trace_offsets(
            kernels.MmseSdDetector(small_link(8), soft_feedback=soft), received, waveforms
        )
        for soft in (True, False)
    )
    twin = textbook.Filter(textbook.ekf, 1e-3, 0, 31.5, wary=True)
    expected = twin.trace(received, waveforms[:, None], [0] * 8, np.ones(1))
    np.testing.assert_allclose(wary, expected, atol=1e-5)
    assert abs(wary - offsets).max() < 0.1 < abs(published - offsets).max()
    assert abs(wary[-1] - offsets).max() < 0.005


def test_the_corrected_jacobian_is_the_derivative():
    f, jacobian = textbook.measurement(np.array([0.3 - 2j]), 0.7)
    np.testing.assert_allclose(jacobian(0.2), (f(0.2 + 1e-6) - f(0.2 - 1e-6)) / 2e-6, rtol=1e-6)


@pytest.fixture(
    scope="module",
    params=[
        ("ukf", True, {}),
        ("ukf", False, {"fft_len": 96}),  # three users' combs fold it in three
        ("hinf", True, {"modulation": "bpsk", "fft_len": 75}),
        ("cdkf", False, {"rx_antennas": 2, "tx_antennas": 2, "pilot_spacing": 5}),
        ("ekf", False, {"rx_antennas": 2, "cfo_model": "rx_antenna", "modulation": "qam16"}),
        ("ekf", True, {"rx_antennas": 2, "tx_antennas": 2, "cfo_model": "antenna_pair"}),
    ],
    ids=lambda case: "-".join(map(str, [*case[:2], *case[2].values()])),
)
def iterated(request):
    name, at_start, keys = request.param
    scene = Scene(small_link(**keys), (14, 24, 19), (0.1, -0.1, 0.0), 0.06, at_start)
    power = np.mean(abs(scene.received) ** 2, axis=1)
    twin = textbook.Filter(UPDATES[name], 0.05, 1e-6, scene.anchor)
    noise = power if name == "hinf" else np.ones_like(power)
    chosen = {"iterations": 3, "offset_filter": name, "anchor_at_start": at_start}
    chosen |= {"cfo_variance": 0.05, "step_variance": 1e-6, "hinf_level": 12}
    model = scene.link.channel.cfo_model
    return scene, chosen, *textbook.iterate(scene.received, scene.users, 3, twin, noise, model)


def test_iterations_match_the_textbook_at_any_scale(instruction_set, iterated):
    scene, chosen, decided, offsets = iterated
    detector = kernels.MmseSdDetector(scene.link, **chosen, **PUBLISHED)
    bits = scene.detect(detector, gains=[3e4, 1e-4][: scene.link.rx_antennas])
    scene.assert_decides(bits, decided)
    for user, cfo in enumerate(offsets):
        np.testing.assert_allclose(detector.cfo(user)[0], cfo, atol=2e-5)
        np.testing.assert_allclose(bits.cfo(user), cfo.mean(axis=1), atol=2e-5)


def test_the_filter_mends_a_wrong_offset_in_every_lane_and_batch(instruction_set):
    scene = Scene(small_link(data_symbols=19), (30, 30, 30), (0.1, -0.1, 0.2), error=0.1)
    unfiltered = scene.detect(kernels.MmseSdDetector(scene.link, offset_filter="none"))
    detector = kernels.MmseSdDetector(scene.link)
    bits = scene.detect(detector)
    for index, user in enumerate(scene.users):
        assert np.ptp(detector.cfo(index)) == 0
        assert not np.ptp(bits.llrs(index).reshape(19, -1), axis=0).any()
        assert bits.cfo(index) == pytest.approx(user.cfo[0] + 0.1, abs=0.01)
        assert unfiltered.cfo(index) == pytest.approx(user.cfo[0])
        assert bits.evm_db(index) == pytest.approx(-30, abs=3)
        assert unfiltered.evm_db(index) > -20


def test_pilotless_loss_is_small_and_the_ratios_mean_what_they_say():
    case = scenario("pilotless-512")
    batch = draw_frames(case.link, case.air, 20, seed=3)
    frames = kernels.Receiver(case.link, detector="mmse-sd").receive(batch.samples)
    result = score(batch, frames)
    assert result.loss(genie_errors(batch)) < 1
    llrs = np.array([frame.bits.llrs(user) for frame in frames for user in range(4)])
    assert np.sum(1 / (1 + np.exp(abs(llrs)))) == pytest.approx(result.errors.sum(), rel=0.2)


@settings(max_examples=12)
@given(links(fft_lens=(64, 72, 96), modulations=("bpsk", "qpsk", "qam16")))
def test_any_link_decodes_given_the_true_channel(link):
    air = Air(esn0_db=60, delays=[0, 1], cfo_spread=0.2, cfo_model=link.channel.cfo_model)
    batch = draw_frames(link, air, 1, presence=0.7)
    (frame,) = batch.frames
    state = kernels.ChannelState(link)
    data = slice(link.training_symbols, None)
    for user, truth in frame.users.items():
        state.set_user(user, truth.response[data], truth.cfo[data], truth.noise_power)
    samples = batch.samples[:, frame.sample :][:, : link.frame_len]
    grid = kernels.CpRemovalFft(link).demodulate(samples)
    for soft_feedback in (True, False):
        bits = kernels.MmseSdDetector(link, soft_feedback=soft_feedback).detect(grid, state)
        assert [user for user in range(len(link.users)) if bits.present(user)] == [*frame.users]
        for user, truth in frame.users.items():
            np.testing.assert_array_equal(bits.llrs(user) < 0, truth.bits)


@pytest.mark.parametrize("damage", [np.nan, np.inf, 0, 1e30])
@pytest.mark.parametrize("name", ["ukf", "hinf"])
def test_a_damaged_frame_leaves_no_trace(damage, name):
    scene, damaged = (Scene(small_link(), (9, 9, 9), (0.3, -0.2, 0)) for _ in range(2))
    damaged.received[:] = damage
    detector = kernels.MmseSdDetector(scene.link, offset_filter=name)
    before = scene.detect(detector)
    with np.errstate(invalid="ignore"):
        during = damaged.detect(detector)
    after = scene.detect(detector)
    for user in range(3):
        assert np.isfinite([*during.llrs(user), *during.cfo(user), during.evm_db(user)]).all()
        np.testing.assert_array_equal(after.llrs(user), before.llrs(user))


def test_the_block_gives_the_kernels_bits_on_several_threads():
    case = scenario("four-user-128")
    batch = draw_frames(case.link, case.air, 6, presence=0.7)
    chosen = {"detector": "mmse-sd", "detector_settings": {"iterations": 2}}
    top = gr.top_block()
    receiver = ofdma.uplink_receiver(case.link, threads=2, **chosen)
    sink = blocks.vector_sink_b(receiver.detector.output_signature().sizeof_stream_item(0))
    top.connect(blocks.vector_source_c(batch.samples[0]), receiver)
    receiver.connect(receiver.detector, sink)
    top.run()
    items = np.array(sink.data(), np.uint8).reshape(6, -1)
    frames = kernels.Receiver(case.link, **chosen).receive(batch.samples)
    for item, frame, truth in zip(items, frames, batch.frames, strict=True):
        assert all(frame.bits.llrs(user).tobytes() in item.tobytes() for user in truth.users)


@pytest.mark.parametrize(
    "name",
    ["paper-2x2", "paper-4x4", "pilotless-512", "radio", "wifi-bpsk", "wifi-qam16", "iris-2x8"],
)
def test_recordings_decode(captures, tmp_path, name):
    folder = captures / name
    command = ["decode", f"{folder}/capture.sigmf-meta", f"--link={folder}/link.toml"]
    assert main([*command, "--detector=mmse-sd", f"--out={tmp_path}"]) == 0
    heard, sent = (
        np.unpackbits(bytearray.fromhex("".join(json.loads(line)["bits"] for line in lines)))
        for lines in (
            (tmp_path / "frames.jsonl").read_text().splitlines(),
            (folder / "expected.jsonl").read_text().splitlines(),
        )
    )
    assert np.mean(heard != sent) <= 1e-4


@pytest.mark.parametrize(
    "bad",
    [
        {"iterations": 0},
        {"iterations": 33},
        {"iterations": 1.5},
        {"offset_filter": "particle"},
        {"tolerance": 0},
        {"cfo_variance": 0},
        {"step_variance": -1e-3},
        {"noise_weight": np.nan},
        {"hinf_level": -1},
        {"hinf_level": 0.1, "offset_filter": "hinf"},
    ],
)
@pytest.mark.parametrize("make", [kernels.Receiver, ofdma.uplink_receiver])
def test_an_impossible_setting_is_named(make, bad):
    with pytest.raises(ValueError, match=f"mmse-sd: .*{next(iter(bad))}"):
        make(small_link(), detector="mmse-sd", detector_settings=bad)


def test_the_advised_hinf_level_is_about_the_lowest_at_which_the_filter_exists():
    chosen = {"offset_filter": "hinf", "cfo_variance": 1, "step_variance": 1e-3}
    with pytest.raises(ValueError, match="does not exist") as refusal:
        kernels.MmseSdDetector(small_link(), hinf_level=1, **chosen)
    advised = float(re.search(r"raise it to (\S+)", str(refusal.value))[1])
    kernels.MmseSdDetector(small_link(), hinf_level=advised, **chosen)

    def run_through_a_fade(level):
        twin = textbook.Filter(textbook.extended_hinf(level), 1, 1e-3, 0)
        twin.trace(np.ones((1, 64)), np.zeros((1, 1, 64)), [0], np.ones(1))

    run_through_a_fade(advised)
    with pytest.raises(ArithmeticError):
        run_through_a_fade(0.9 * advised)
