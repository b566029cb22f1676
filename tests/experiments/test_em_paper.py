import numpy as np
import pytest
from gnuradio.ofdma import Air, Link, _native
from gnuradio.ofdma._experiments.job import Job
from gnuradio.ofdma._experiments.papers.em.symbols import SymbolModel
from gnuradio.ofdma._experiments.registry import Trial
from reference.em import EmSymbol

LINK = Link.load("doubly-selective").replace(coding="none", data_symbols=7)
AIR = Air(scenario="doubly-selective")


def build(measurer, link=LINK, air=AIR, **settings):
    return Job(link, air, measurer, settings, (0,), 0, None).build()


def mean(measurer, metric, frames, **keys):
    setup, measure = build(measurer, **keys)
    total, count = np.sum([measure(Trial(setup, seed))[metric] for seed in range(frames)], axis=0)
    return total / count


@pytest.mark.parametrize("as_published", [True, False])
def test_three_iterations_come_near_the_bound_and_the_ideal(as_published):
    keys = {"as_published": as_published}
    assert 1 < mean("em", "tap_mse", 60, **keys) / mean("em-bound", "tap_mse", 60) < 1.5
    assert 1 < mean("em", "ser", 60, **keys) / mean("em-ideal", "ser", 60) < 1.5


def test_the_bound_and_the_ideal_are_those_of_the_papers_matrices():
    link, air = LINK.replace(data_symbols=1), AIR.replace(esn0_db=15)
    setup, bound = build("em-bound", link, air)
    trial = Trial(setup, 0)
    truth = SymbolModel(setup).truth(trial)
    paper = EmSymbol(link, 0, _native.window_backoff(link))
    received, data = truth.received[0], truth.points[0, link.users[0].data_carriers]

    _, covariance = paper.expect(received, 0, data, 1, truth.noise_power)
    assert bound(trial)["tap_mse"].total == pytest.approx(np.trace(covariance).real, rel=1e-3)
    _, decided = paper.maximise(received, truth.taps[0].ravel(), 0 * covariance, [0])
    errors = np.sum(abs(decided - data) > 1e-3)
    assert build("em-ideal", link, air)[1](trial)["ser"].total == errors > 0


def test_full_training_meets_the_bound():
    ratio = mean("em-full-training", "tap_mse", 20) / mean("em-bound", "tap_mse", 20)
    assert ratio == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("basis", ["ce", "gce", "kl"])
def test_every_basis_finds_a_static_channel(basis):
    link, air = LINK.replace(doppler=0), AIR.replace(doppler=0, cfo_spread=0, esn0_db=80)
    error = mean("em-basis-expansion", "tap_mse", 2, link=link, air=air, basis=basis)
    assert error < 1e-6


def test_the_karhunen_loeve_estimator_is_the_start_on_the_pilots():
    keys = {"link": LINK.replace(max_cfo=0), "air": AIR.replace(cfo_spread=0)}
    start = mean("em", "tap_mse", 5, iterations=0, as_published=False, **keys)
    expanded = mean("em-basis-expansion", "tap_mse", 5, basis="kl", **keys)
    assert expanded == pytest.approx(start, rel=0.05)


def test_another_kind_of_air_is_refused():
    with pytest.raises(ValueError, match='fading = "sample"'):
        build("em-bound", air=AIR.replace(fading="symbol"))
