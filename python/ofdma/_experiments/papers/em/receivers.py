"""The product's kernels, scored as the paper scores. They are given the frame's start only."""

from functools import lru_cache
from typing import Any

import numpy as np

from .... import _native
from ...._link import Link
from ...._receiver.arrays import Receiver
from ...metrics import Ratio
from ...registry import Measure, Samples, Setup, Trial, measurer
from ...samples import bit_samples, hard_bits, true_grid
from .symbols import SymbolModel, Truth

_METRICS = ("ser", "tap_mse")


@measurer(
    "em", metrics=_METRICS, settings=["iterations", "as_published", "doppler_error", "decay_error"]
)
def em(setup: Setup) -> Measure:
    """The EM Receiver, perhaps misinformed of the channel by these relative errors."""
    model, settings = SymbolModel(setup), setup.settings
    link = _misinformed(
        setup.link,
        settings.number("doppler_error", 0, low=-1),
        settings.number("decay_error", 0, low=-1, high=10),
    )
    kernel = _kernel(setup, link, _iterations(setup))
    return lambda trial: _score_em(model, kernel, trial, model.truth(trial))


@measurer(
    "em-convergence",
    metrics=[f"{name}_by_iteration" for name in _METRICS],
    settings=["iterations", "as_published"],
)
def convergence(setup: Setup) -> Measure:
    """The EM Receiver after each number of iterations."""
    model = SymbolModel(setup)
    kernels = [_kernel(setup, setup.link, count) for count in range(_iterations(setup) + 1)]

    def measure(trial: Trial) -> Samples:
        truth = model.truth(trial)
        scores = [_score_em(model, kernel, trial, truth) for kernel in kernels]
        return {
            f"{name}_by_iteration": Ratio(*np.transpose([score[name] for score in scores]))
            for name in _METRICS
        }

    return measure


@measurer("em-default-receiver", metrics=_METRICS)
def default_receiver(setup: Setup) -> Measure:
    """SEKF and QRD-M, whose channel is constant within a symbol."""
    model, chain = SymbolModel(setup), Receiver(setup.link)
    constant = np.ones((1, setup.link.fft_len))

    def measure(trial: Trial) -> Samples:
        state, bits = chain.process(trial.aligned, trial.seed)
        taps = model.taps_of(constant, state.response(0)[:, 0], state.cfo(0)[:, 0, 0])
        return {"ser": _ser(trial, bits), "tap_mse": model.truth(trial).tap_mse(taps)}

    return measure


def _iterations(setup: Setup) -> int:
    return setup.settings.integer("iterations", 3, low=0, high=100)


def _kernel(setup: Setup, link: Link, iterations: int) -> Any:
    return _shared_kernel(link, iterations, setup.settings.flag("as_published", True))


@lru_cache(maxsize=16)
def _shared_kernel(link: Link, iterations: int, as_published: bool) -> Any:
    """Set-up takes as long as a batch, and a kernel keeps nothing from frame to frame."""
    return _native.EmReceiver(link, iterations=iterations, as_published=as_published)


def _misinformed(link: Link, doppler_error: float, decay_error: float) -> Link:
    """A power of an exponential profile is that profile with its rate of decay scaled."""
    profile = np.array(link.channel.delay_profile) ** (1 + decay_error)
    doppler = link.channel.doppler * (1 + doppler_error)
    return link.replace(doppler=doppler, delay_profile=profile.tolist())


def _score_em(model: SymbolModel, kernel: Any, trial: Trial, truth: Truth) -> dict[str, Ratio]:
    state, bits = kernel.receive(true_grid(trial))
    shapes, parts = kernel.variation(0)
    taps = model.taps_of(shapes, parts[:, 0], state.cfo(0)[:, 0, 0])
    return {"ser": _ser(trial, bits), "tap_mse": truth.tap_mse(taps)}


def _ser(trial: Trial, soft_bits: Any) -> Ratio:
    return bit_samples(trial, hard_bits(trial, soft_bits))["ser"]
