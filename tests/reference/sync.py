"""The demodulator, the matched filter and acquisition, with explicit matrices."""

from dataclasses import dataclass

import numpy as np

from .modulator import modulate

SNR_LEVELS = 10 ** (np.arange(-15, 55.1, 2.5) / 10)


def delay_span(link):
    profile = link.channel.delay_profile
    return len(profile) - 1 if profile else link.channel.max_delay


def backoff(link):
    """Samples by which an FFT window is early, so that the paths lie mid-prefix."""
    return int((link.cp_len - delay_span(link)) / 2)


def windows(link, frame):
    """[symbol, rx, sample]"""
    starts = np.arange(link.symbols) * link.symbol_len + link.cp_len - backoff(link)
    return frame[:, starts[:, None] + np.arange(link.fft_len)].transpose(1, 0, 2)


def demodulate(link, frame):
    """[symbol, rx, bin]"""
    index = np.arange(link.fft_len)
    dft = np.exp(-2j * np.pi * np.outer(index, index) / link.fft_len) / np.sqrt(link.fft_len)
    return windows(link, frame) @ dft


def carrier_waves(link, user, cfo):
    """[sample, carrier]: the user's carriers in a window, with phases at its centre."""
    time = np.arange(link.fft_len)[:, None]
    turns = time * np.array(link.users[user].carriers) + cfo * (time - (link.fft_len - 1) / 2)
    return np.exp(2j * np.pi * turns / link.fft_len) / np.sqrt(link.fft_len)


def matched_scores(link, samples, offsets):
    """[start]: the share of the energy that the training explains. Antennas weigh alike."""
    profile = link.channel.delay_profile
    taps = np.sqrt(profile / np.max(profile)) if profile else np.ones(int(delay_span(link)) + 1)
    length = link.training_symbols * link.symbol_len
    time = np.arange(length)
    counts = time >= min(link.cp_len, len(taps))
    samples = samples / samples.std(axis=1, keepdims=True)
    explained = 0
    for user, own in enumerate(link.users):
        training = modulate(link, user, np.zeros(own.bits_per_frame))[:, :length] * counts
        training /= np.linalg.norm(training, axis=1, keepdims=True)
        by_offset = [
            sum(
                abs(np.correlate(heard, sent * np.exp(2j * np.pi * cfo * time / link.fft_len))) ** 2
                for heard in samples
                for sent in training
            )
            for cfo in offsets
        ]
        explained += np.correlate(np.max(by_offset, axis=0), taps)
    span = np.append(counts, np.ones(len(taps) - 1))
    return explained / np.correlate(np.sum(abs(samples) ** 2, axis=0), span)


def channel_basis(link, user):
    """The eigenvectors [carrier, weight] of the response's covariance, and their variances."""
    powers = np.array(link.channel.delay_profile or np.ones(int(2 * link.channel.max_delay) + 5))
    delays = backoff(link) + np.linspace(0, delay_span(link), len(powers))
    carriers = link.users[user].carriers
    steering = np.exp(-2j * np.pi * np.outer(carriers, delays) / link.fft_len)
    vectors, sizes, _ = np.linalg.svd(steering * np.sqrt(powers / powers.sum()), False)
    kept = sizes**2 > 1e-5 * len(carriers)
    return vectors[:, kept], sizes[kept] ** 2


@dataclass
class BranchFit:
    """The Gaussian posterior of one antenna's weights, at the likeliest signal and noise power."""

    evidence: float
    snr: float
    noise_power: float
    weights: np.ndarray  # [tx, weight]
    variances: np.ndarray  # [tx, weight]
    fitted: np.ndarray  # [symbol, carrier]
    whitener: np.ndarray  # the inverse covariance of what is observed


def fit_branch(link, user, observed):
    """`observed` is [training symbol, carrier], with the offset undone."""
    own = link.users[user]
    basis, variances = channel_basis(link, user)
    model = np.einsum("stc,cw->sctw", own.training, basis).reshape(observed.size, -1)
    prior = np.diag(np.tile(variances, own.tx_antennas))
    y = observed.ravel()
    fits = []
    for snr in SNR_LEVELS:
        inverse = np.linalg.inv(np.eye(len(y)) + snr * model @ prior @ model.conj().T)
        noise = np.vdot(y, inverse @ y).real / len(y)
        evidence = len(y) * np.log(np.mean(abs(y) ** 2) / noise) + np.linalg.slogdet(inverse)[1]
        gain = snr * prior @ model.conj().T @ inverse
        errors = snr * noise * np.diag(prior - gain @ model @ prior).real
        by_antenna = [values.reshape(own.tx_antennas, -1) for values in (gain @ y, errors)]
        fitted = (model @ gain @ y).reshape(observed.shape)
        fits.append(BranchFit(evidence, snr, noise, *by_antenna, fitted, inverse / noise))
    return max(fits, key=lambda fit: fit.evidence)


@dataclass
class Acquired:
    cfo: float
    cfo_variance: float
    fits: list  # [rx]
    signal: np.ndarray  # [training symbol, rx, sample]


def acquire_user(link, user, training):
    """The likeliest offset common to all antennas, from windows [training symbol, rx, sample]."""
    middle = np.arange(link.training_symbols) - (link.training_symbols - 1) / 2

    def waves(cfo):
        turns = np.exp(2j * np.pi * cfo * middle * link.symbol_len / link.fft_len)
        return turns[:, None, None] * carrier_waves(link, user, cfo)

    def observe(cfo):
        return (training @ waves(cfo).conj()).transpose(1, 0, 2)

    def likelihood(cfo):
        rows = observe(cfo).reshape(link.rx_antennas, -1)
        return sum(
            np.vdot(y, y).real / fit.noise_power - np.vdot(y, fit.whitener @ y).real
            for y, fit in zip(rows, fits, strict=True)
        )

    cfo, reach = 0.0, link.channel.max_cfo
    for _ in range(3):
        fits = [fit_branch(link, user, row) for row in observe(cfo)]
        cfo = max(cfo + np.linspace(-reach, reach, 31), key=likelihood)
        reach /= 12
    fits = [fit_branch(link, user, row) for row in observe(cfo)]
    curvature = (2 * likelihood(cfo) - likelihood(cfo - 0.01) - likelihood(cfo + 0.01)) / 0.01**2
    signal = np.einsum("snc,rsc->srn", waves(cfo), [fit.fitted for fit in fits])
    return Acquired(cfo, 1 / curvature, fits, signal)


def acquire(link, frame, sweeps=1):
    """[user]: each in turn, with the others' fitted signals subtracted."""
    training = windows(link, frame)[: link.training_symbols]
    found = {}
    for user in sweeps * list(range(len(link.users))):
        others = sum(each.signal for other, each in found.items() if other != user)
        found[user] = acquire_user(link, user, training - others)
    return list(found.values())
