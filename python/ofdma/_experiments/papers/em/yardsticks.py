"""The paper's yardsticks. Each is given some of the truth, and the true noise power."""

import numpy as np

from ...metrics import Ratio
from ...registry import Measure, Samples, Setup, Trial, measurer
from .symbols import SymbolModel, Truth, Values

_MODES = 5  # of J; at the largest Doppler that a link may have, the rest hold under 1e-7
_GRID_STEP = 0.01  # carrier spacings


@measurer("em-ideal", metrics=["ser"], settings=["mmse"])
def ideal(setup: Setup) -> Measure:
    """Given the channel and offset: the detector (24), which then forces zeros, or else (32)."""
    model = SymbolModel(setup)
    mmse = setup.settings.flag("mmse", False)
    size, user = setup.link.fft_len, model.user
    data = user.data_carriers % size
    waves = model.steering(model.time, model.time).conj() / np.sqrt(size)  # [bin, sample]
    steering = model.steering(model.delays, model.time).T

    def measure(trial: Trial) -> Samples:
        truth = model.truth(trial)
        errors = 0
        for received, points, taps in zip(truth.received, truth.points, truth.taps, strict=True):
            columns = steering @ taps * waves
            # A linear detector's error is what it makes of the noise, and of its own bias.
            noise, load = received - points @ columns, truth.noise_power * mmse
            matched = columns[data].conj()
            gram = matched @ columns[data].T + load * np.eye(len(data))
            miss = np.linalg.solve(gram, matched @ noise - load * points[data])
            errors += _wrong_points(points[data], miss, user.bits_per_point)
        return {"ser": Ratio(errors, len(truth.points) * len(data))}

    return measure


def _wrong_points(sent: Values, miss: Values, bits_per_point: int) -> int:
    """How many of the points these errors carry over a decision boundary."""
    tops = 2 ** np.array([(bits_per_point + 1) // 2, bits_per_point // 2]) - 1
    scale = np.sqrt(np.sum(tops * (tops + 2) / 3))

    def nearest(points: Values) -> Values:
        axes = np.stack([points.real, points.imag], axis=1) * scale
        return np.clip(np.round((axes + tops) / 2), 0, tops)

    return int(np.any(nearest(sent + miss) != nearest(sent), axis=1).sum())


class _AllPilots:
    """The channel's posterior when every point is known, in the eigenbasis of R_h."""

    def __init__(self, setup: Setup) -> None:
        self.model = SymbolModel(setup)
        values, self.basis = self.model.eigenmodes(_MODES)
        self.prior = np.outer(self.model.profile, values).ravel()

    def posterior(self, truth: Truth) -> tuple[Values, Values]:
        """Dᴴ [symbol, weight, sample], and the covariance (16) [symbol, weight, weight]."""
        regressors = self.model.regressors(truth.points, self.basis)
        gram = regressors.conj() @ regressors.transpose(0, 2, 1)
        return regressors.conj(), np.linalg.inv(gram / truth.noise_power + np.diag(1 / self.prior))


@measurer("em-bound", metrics=["tap_mse"])
def bound(setup: Setup) -> Measure:
    """Given the data and offset: the Bayesian bound (55), as the trace of (16)."""
    pilots = _AllPilots(setup)

    def measure(trial: Trial) -> Samples:
        truth = pilots.model.truth(trial)
        _, covariance = pilots.posterior(truth)
        return {"tap_mse": Ratio(np.einsum("sii", covariance).real.sum(), truth.energy)}

    return measure


@measurer("em-full-training", metrics=["tap_mse"])
def full_training(setup: Setup) -> Measure:
    """Given the data: (29) and (31) with a pilot on every carrier, as in the paper's Remark 3."""
    pilots = _AllPilots(setup)
    reach = setup.link.channel.max_cfo
    ramps = pilots.model.ramp(np.linspace(-reach, reach, 1 + round(2 * reach / _GRID_STEP)))

    def measure(trial: Trial) -> Samples:
        truth = pilots.model.truth(trial)
        adjoint, covariance = pilots.posterior(truth)
        matched = (adjoint * truth.received[:, None]) @ ramps.conj().T  # [symbol, weight, offset]
        weights = covariance @ matched / truth.noise_power
        best = np.sum(matched.conj() * weights, axis=1).real.argmax(axis=1)
        chosen = weights[np.arange(len(best)), :, best].reshape(len(best), -1, _MODES)
        return {"tap_mse": truth.tap_mse(chosen @ pilots.basis * ramps[best, None])}

    return measure
