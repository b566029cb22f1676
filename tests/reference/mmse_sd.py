"""MMSE successive detection iterated with a per-sample offset filter, with dense matrices.

Equation numbers are those of Poveda et al. docs/papers/mmse-sd.md lists the misprints
that are corrected here. With several antennas the receive antennas are stacked, and so are a
user's transmit antennas.
"""

import itertools
from dataclasses import dataclass

import numpy as np


@dataclass
class User:
    carriers: np.ndarray  # signed
    response: np.ndarray  # [rx, tx, carrier], with the phase at the anchor
    cfo: np.ndarray  # [rx, tx]
    pilots: np.ndarray  # [tx, carrier]; zero on data carriers
    is_data: np.ndarray  # [carrier]
    constellation: np.ndarray  # as one antenna sends it

    @property
    def deviation(self):
        """σs for each column of the user's matrix."""
        antennas = len(self.pilots)
        return np.tile(self.is_data / np.sqrt(antennas), antennas)


def fourier(carriers, size):
    """(13) without the response, and with the 1/√N that it lacks."""
    return np.exp(2j * np.pi * np.outer(np.arange(size), carriers) / size) / np.sqrt(size)


def ramp(cfo, size, anchor):
    """The diagonal of E, (11). The paper's anchor is 0."""
    return np.exp(2j * np.pi * cfo * (np.arange(size) - anchor) / size)


def transmission_matrix(user, cfo, size, anchor):
    """The user's columns of G, (10): [rx × sample, tx × carrier]."""
    columns = fourier(user.carriers, size)
    return np.block(
        [
            [ramp(e, size, anchor)[:, None] * columns * h for e, h in zip(*row, strict=True)]
            for row in zip(cfo, user.response, strict=True)
        ]
    )


def sinr(index, users, offsets, matrices, anchor):
    """Of one user before any cancellation, in unit noise."""
    user = users[index]
    size = len(matrices[0]) // len(user.response)
    signal = np.sum(abs(matrices[index] * user.deviation) ** 2)
    disturbance = len(user.response) * len(user.carriers)
    for rx, cfo in enumerate(offsets[index][:, 0]):
        own = ramp(cfo, size, anchor)[:, None] * fourier(user.carriers, size)
        for other in set(range(len(users))) - {index}:
            heard = matrices[other][rx * size : (rx + 1) * size] * users[other].deviation
            disturbance += np.sum(abs(own.conj().T @ heard) ** 2)
    return signal / disturbance


def nearest_points(user, estimate):
    """(18) for [tx, carrier] MMSE estimates in unit noise, with their bias taken into account.

    For one antenna with BPSK or QPSK that changes no decision.
    """
    choices = np.array(list(itertools.product(user.constellation, repeat=len(estimate))))
    points = user.pilots.astype(complex)
    for slot in np.flatnonzero(user.is_data):
        gram = user.response[..., slot].conj().T @ user.response[..., slot]
        matched = (gram + len(estimate) * np.eye(len(estimate))) @ estimate[:, slot]
        energy = np.einsum("ct,tu,cu->c", choices.conj(), gram, choices)
        points[:, slot] = choices[np.argmin((energy - 2 * choices.conj() @ matched).real)]
    return points


def detect(received, users, offsets, anchor):
    """(14)–(18) in unit noise: the order, and each user's MMSE estimate and decided points."""
    size = received.shape[1]
    matrices = [
        transmission_matrix(user, cfo, size, anchor)
        for user, cfo in zip(users, offsets, strict=True)
    ]
    order = sorted(range(len(users)), key=lambda u: -sinr(u, users, offsets, matrices, anchor))
    residual = received.ravel() - sum(matrices[u] @ users[u].pilots.ravel() for u in order)
    estimates, points = {}, {}
    for stage, index in enumerate(order):
        user = users[index]
        rest = np.hstack([matrices[u] * users[u].deviation for u in order[stage:]])  # (16)
        weights = (
            np.linalg.inv(np.eye(rest.shape[1]) + rest.conj().T @ rest) @ rest.conj().T
        )  # (17)
        own = user.deviation * (weights @ residual)[: user.pilots.size]
        estimates[index] = own.reshape(user.pilots.shape)
        points[index] = nearest_points(user, estimates[index])
        residual = residual - matrices[index] @ (points[index] - user.pilots).ravel()  # (14)
    return order, estimates, points


# Each update takes the prediction and its variance, the measurement function and its Jacobian, the
# measurement, and the noise covariance. It returns the estimate and its variance.


def ekf(cfo, variance, f, jacobian, measured, noise):
    """(28)–(30)"""
    slope = jacobian(cfo)
    gain = variance * slope.conj() @ np.linalg.inv(variance * np.outer(slope, slope.conj()) + noise)
    return cfo + (gain @ (measured - f(cfo))).real, variance - (gain @ slope).real * variance


def extended_hinf(level):
    """(31)–(34), where the noise covariance is the weight V."""

    def update(cfo, variance, f, jacobian, measured, noise):
        stacked = np.append(jacobian(cfo), 1)
        weights = np.diag(np.append(np.diag(noise), -(level**2)))
        if 1 / variance + np.sum(abs(stacked) ** 2 / np.diag(weights)) <= 0:
            raise ArithmeticError("the H∞ filter does not exist")
        m = weights + variance * np.outer(stacked, stacked.conj())
        shrink = 1 - (stacked.conj() @ np.linalg.inv(m) @ stacked).real * variance
        return ekf(cfo, variance, f, jacobian, measured, noise)[0], variance * shrink

    return update


def _sigma_point_update(cfo, variance, innovation, covariance, cross):
    """(42) and (47)"""
    gain = cross @ np.linalg.inv(covariance)
    return cfo + (gain @ innovation).real, variance - (gain @ covariance @ gain.conj()).real


def ukf(cfo, variance, f, jacobian, measured, noise, alpha=1.0):
    lam = alpha**2 - 1
    steps = np.sqrt((1 + lam) * variance) * np.array([0, 1, -1])  # (43)
    for_mean = np.array([lam, 0.5, 0.5]) / (1 + lam)
    for_covariance = for_mean + np.array([3 - alpha**2, 0, 0])
    images = np.array([f(cfo + step) for step in steps])  # (45)
    mean = for_mean @ images  # (46)
    covariance = (for_covariance * (images - mean).T) @ (images - mean).conj() + noise
    cross = (for_covariance * steps) @ (images - mean).conj()
    return _sigma_point_update(cfo, variance, measured - mean, covariance, cross)


def cdkf(cfo, variance, f, jacobian, measured, noise):
    centre, above, below = (f(cfo + side * np.sqrt(3 * variance)) for side in (0, 1, -1))
    mean = 2 / 3 * centre + (above + below) / 6
    first, second = above - below, above + below - 2 * centre
    covariance = np.outer(first, first.conj()) / 12 + np.outer(second, second.conj()) / 18 + noise
    cross = np.sqrt(variance / 12) * first.conj()
    return _sigma_point_update(cfo, variance, measured - mean, covariance, cross)


def measurement(waveform, time):
    """f of (21) at one sample, and its Jacobian. `time` is (n − anchor)/N."""

    def f(cfo):
        return waveform * np.exp(2j * np.pi * cfo * time)

    return f, lambda cfo: 2j * np.pi * time * f(cfo)


@dataclass
class Filter:
    update: callable
    cfo_variance: float
    step_variance: float
    anchor: float
    wary: bool = False  # not in the paper: the error of (25) counts as noise

    def trace(self, received, waveforms, start, noise):
        """[sample, offset], from waveforms [offset, rx, sample] and noise [rx]."""
        size = received.shape[1]
        offsets = np.array(start, float)
        variances = np.full(len(offsets), self.cfo_variance, float)
        trace = []
        for n in range(size):
            models = [measurement(own[:, n], (n - self.anchor) / size) for own in waveforms]
            expected = [f(cfo) for (f, _), cfo in zip(models, offsets, strict=True)]  # (25)
            slopes = [slope(cfo) for (_, slope), cfo in zip(models, offsets, strict=True)]
            doubts = self.wary * variances[:, None] * np.abs(slopes) ** 2
            for u, model in enumerate(models):
                own = received[:, n] - (sum(expected) - expected[u])  # (26)
                offsets[u], variances[u] = self.update(
                    offsets[u], variances[u], *model, own, np.diag(noise + sum(doubts) - doubts[u])
                )
            variances += self.step_variance  # (27)
            trace.append(offsets.copy())
        return np.array(trace)


def antenna_pairs(user, cfo_model):
    """[offset, rx, tx]: which pairs have each of the user's offsets."""
    rx, tx = np.indices(user.cfo.shape)
    label = {"user": 0 * rx, "rx_antenna": rx, "antenna_pair": rx * tx.shape[1] + tx}[cfo_model]
    return label == np.unique(label)[:, None, None]


def iterate(received, users, iterations, offset_filter, noise, cfo_model="user"):
    """Fig. 3 for one symbol in unit noise: the last decisions, and the offsets after them."""
    offsets = [user.cfo.astype(float) for user in users]
    sharing = [(u, p) for u, user in enumerate(users) for p in antenna_pairs(user, cfo_model)]
    for _ in range(iterations):
        _, _, points = detect(received, users, offsets, offset_filter.anchor)
        waveforms = [  # (19)
            np.einsum("rt,rtc,tc->rc", pairs, users[u].response, points[u])
            @ fourier(users[u].carriers, received.shape[1]).T
            for u, pairs in sharing
        ]
        start = [users[u].cfo[pairs][0] for u, pairs in sharing]
        last = offset_filter.trace(received, waveforms, start, noise)[-1]
        for (u, pairs), cfo in zip(sharing, last, strict=True):
            offsets[u][pairs] = cfo
    return points, offsets
