"""The joint filter and the EM search against their textbook forms."""

import numpy as np
import pytest
from gnuradio.ofdma import Link, _native, kernels
from gnuradio.ofdma._air import air_like, draw_frames
from reference import sigma_point as textbook


def small_link(users, training_symbols=2, max_cfo=0.3, cfo_model="rx_antenna", taps=3, **keys):
    channel = {"delay_profile": [3, 2, 1][:taps], "max_cfo": max_cfo, "cfo_model": cfo_model}
    keys |= {"fft_len": 64, "data_symbols": 2, "training_symbols": training_symbols}
    users = [{"coding": "none", "pilot_spacing": 0} | user for user in users]
    return Link(allocation="interleaved", channel=channel, user=users, **keys)


LINKS = {
    "paper": Link.load("four-user-128").replace(max_cfo=0.3),
    "fast fading": small_link([{"count": 2}]).replace(doppler=0.02),
    "mixed": small_link([{"tx_antennas": 2}, {}], cfo_model="user"),
    "pairs": small_link([{"tx_antennas": 2}, {}], cfo_model="antenna_pair"),
    "more offsets than lanes": small_link([{"count": 9}], taps=1),
    "wide offsets": small_link([{}], training_symbols=3, max_cfo=2),
}


class Case:
    def __init__(self, name, seed=1, esn0_db=15):
        link = self.link = LINKS[name]
        batch = draw_frames(link, air_like(link).replace(esn0_db=esn0_db), 1, seed)
        frame = batch.samples[:, batch.frames[0].sample :][:, : link.frame_len]
        self.truth = batch.frames[0].users
        self.grid = kernels.CpRemovalFft(link).demodulate(frame)
        training = np.fft.ifft(self.grid[: link.training_symbols], norm="ortho")
        self.samples = training.transpose(1, 0, 2).reshape(link.rx_antennas, -1)
        self.sources = textbook.sources(link, _native.window_backoff(link))
        self.given = 10 ** (-esn0_db / 10), np.linspace(1, 2, len(link.users))

    def check_response(self, state, source, rx, taps, tolerance):
        response = state.response(source.user)[0, rx, source.antennas]
        np.testing.assert_allclose(response, source.response(taps), atol=tolerance)


def check_joint_filter(case, rule, drift=None):
    link = case.link
    state, trace = _native.PublishedJointFilter(link, rule).estimate(case.grid, *case.given, drift)
    for rx, samples in enumerate(case.samples):
        cfo, taps = textbook.joint_filter(link, case.sources, rule, samples, *case.given, drift)
        np.testing.assert_allclose(trace[:, rx :: link.rx_antennas], cfo, atol=2e-5)
        for source, own in zip(case.sources, taps, strict=True):
            case.check_response(state, source, rx, own, 2e-4)


@pytest.mark.parametrize("rule", textbook.RULES)
@pytest.mark.parametrize("name", ["paper", "more offsets than lanes"])
def test_joint_filter_equals_the_textbook(instruction_set, name, rule):
    check_joint_filter(Case(name), rule)


@pytest.mark.parametrize(("name", "rule"), [("mixed", "ukf"), ("pairs", "ekf"), ("paper", "cdkf")])
def test_the_step_between_symbols_equals_the_textbook(instruction_set, name, rule):
    check_joint_filter(Case(name), rule, drift=(1e-4, 2e-3, 1e-5, 1e-3))


def test_the_rules_differ_by_far_more_than_that_tolerance():
    case = Case("paper")
    ekf, ukf, cdkf = (
        _native.PublishedJointFilter(case.link, rule).estimate(case.grid, *case.given)[1]
        for rule in textbook.RULES
    )
    assert abs(ekf - ukf).max() > 2e-3
    assert abs(ukf - cdkf).max() > 2e-4


def test_jacobians_equal_finite_differences():
    model = textbook.JointModel(Case("pairs").sources)
    x = np.random.default_rng(0).normal(size=model.size) / 3
    steps = 1e-6 * np.eye(model.size)
    for function, jacobian, when in (
        (model.measure, model.measurement_jacobian, (70, 1.3)),
        (model.carry, model.carry_jacobian, (1.25,)),
    ):
        slopes = [(function(x + h, *when) - function(x - h, *when)) / 2e-6 for h in steps]
        np.testing.assert_allclose(jacobian(x, *when), np.transpose(slopes), atol=1e-7)


def test_the_root_in_float_follows_the_covariance_in_double_at_60_db():
    case = Case("paper", esn0_db=60)
    _, trace = _native.PublishedJointFilter(case.link, "ukf").estimate(case.grid, *case.given)
    cfo, _ = textbook.joint_filter(case.link, case.sources, "ukf", case.samples[0], *case.given)
    np.testing.assert_allclose(trace[-1], cfo[-1], atol=1e-4)


@pytest.mark.parametrize("iterations", [1, 6])
@pytest.mark.parametrize("name", ["paper", "mixed", "wide offsets", "fast fading"])
def test_em_search_equals_the_textbook(instruction_set, name, iterations):
    case, step = Case(name), 4e-3
    state = _native.PublishedMl(case.link, iterations, step).estimate(case.grid, *case.given)
    offsets, taps = textbook.em_search(case.link, case.sources, case.samples, iterations, step)
    for source, cfo, by_antenna in zip(case.sources, offsets, taps, strict=True):
        np.testing.assert_allclose(state.cfo(source.user), cfo, atol=1e-6)
        for rx, own in enumerate(by_antenna):
            case.check_response(state, source, rx, own, 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_interpolation_finds_the_peak_of_the_papers_601_points(seed):
    case = Case("paper", seed)
    state = _native.PublishedMl(case.link, 1).estimate(case.grid, *case.given)
    offsets, _ = textbook.em_search(case.link, case.sources, case.samples, 1, 1e-3)
    np.testing.assert_allclose([state.cfo(user)[0, 0, 0] for user in range(4)], offsets, atol=1e-6)
