"""Exhaustive search, QRD-M, and the cancellation around it, with explicit matrices."""

import itertools

import numpy as np

from .modulator import points
from .sync import carrier_waves

LLR_LIMIT = 16
SHARPENING = 1.5


def every_label(count):
    return np.array(list(itertools.product((0, 1), repeat=count)))


def max_log(metrics, labels):
    """[..., bit], from metrics [..., candidate] and labels [candidate, bit]."""
    best = [
        np.stack([metrics[..., bit == value].min(axis=-1, initial=1e9) for bit in labels.T], -1)
        for value in (0, 1)
    ]
    return np.clip(best[1] - best[0], -LLR_LIMIT, LLR_LIMIT)


def exhaustive(response, observed, variance, bits_per_point):
    """Ratios [vector, tx, bit], from response [vector, rx, tx] and the others [vector, rx]."""
    tx = response.shape[2]
    labels = every_label(tx * bits_per_point)
    candidates = points(labels.reshape(-1, tx, bits_per_point)).T / np.sqrt(tx)
    misses = abs(observed[..., None] - response @ candidates) ** 2 / variance[..., None]
    return max_log(misses.sum(axis=1), labels).reshape(-1, tx, bits_per_point)


def sorted_order(columns):
    """At each step, the column with least left outside the span of those before it."""
    order = []
    for _ in range(columns.shape[1]):
        rest = [index for index in range(columns.shape[1]) if index not in order]
        pivots = [abs(np.linalg.qr(columns[:, [*order, index]], "r")[-1, -1]) for index in rest]
        order.append(rest[np.argmin(pivots)])
    return order


def qrdm(response, observed, variance, bits_per_point, survivors):
    """Ratios [tx, bit] of one vector. Real and imaginary parts are levels of their own, and the
    antenna that is searched last is not pruned."""
    tx = response.shape[1]
    axes = (np.real, np.imag)[: min(bits_per_point, 2)]
    labels = every_label(bits_per_point)
    alphabet = points(labels)
    whitened = response / np.sqrt(tx * variance[:, None])
    extended = np.vstack([whitened, np.eye(tx)])  # the MMSE form
    order = sorted_order(extended)
    q, r = np.linalg.qr(extended[:, order])
    signs = np.sign(np.diag(r).real)
    r, y = signs[:, None] * r, signs * (q[: len(observed)].conj().T @ (observed / variance**0.5))

    paths, metrics = np.zeros((1, tx), complex), np.zeros(1)
    for row in reversed(range(tx)):
        for axis, unit in zip(axes, (1, 1j), strict=False):
            amplitudes = np.unique(axis(alphabet))
            paths = np.repeat(paths, len(amplitudes), axis=0)
            paths[:, row] += unit * np.tile(amplitudes, len(metrics))
            miss = y[row] - paths @ r[row]
            # Less the |x|² that the MMSE form adds.
            cost = (axis if len(axes) == 2 else abs)(miss) ** 2 - axis(paths[:, row]) ** 2
            metrics = np.repeat(metrics, len(amplitudes)) + cost
            kept = np.argsort(metrics)[: survivors if row else None]
            paths, metrics = paths[kept], metrics[kept]
    chosen = abs(paths[:, np.argsort(order), None] - alphabet).argmin(axis=-1)
    return max_log(metrics, labels[chosen].reshape(len(paths), -1)).reshape(tx, -1)


def soft_points(llrs):
    """The mean and variance [vector, tx] of points whose bits are taken as independent."""
    labels = every_label(llrs.shape[2])
    one = 1 / (1 + np.exp(llrs[:, :, None]))
    chances = np.where(labels, one, 1 - one).prod(axis=-1)
    alphabet = points(labels) / np.sqrt(llrs.shape[1])
    mean = chances @ alphabet
    return mean, chances @ abs(alphabet) ** 2 - abs(mean) ** 2


def detect(link, samples, symbol, responses, offsets, noise_power, passes):
    """Each user's ratios, in the order sent, for one data symbol's window [rx, sample].

    `responses` is [user][rx, tx, carrier], strongest user first, and `offsets` is [user][rx].
    """
    users, antennas = range(len(link.users)), range(link.rx_antennas)
    waves = [np.array([carrier_waves(link, k, cfo) for cfo in offsets[k]]) for k in users]
    is_data = [np.isin(own.carriers, own.data_carriers) for own in link.users]
    uncertain = [np.mean(abs(responses[k]) ** 2, axis=1) * is_data[k] for k in users]
    rebuilt = [0 * samples for _ in users]
    llrs = {}
    for user in max(passes, 1) * list(users):
        own, data = link.users[user], is_data[user]
        others = [k for k in users if k != user]
        seen = np.einsum(
            "rnc,rn->rc", waves[user].conj(), samples - sum(rebuilt[k] for k in others)
        )
        # Proposition 1: what undecided points leak through the matrix between two users' carriers.
        variance = noise_power + sum(
            np.array(
                [
                    abs(waves[user][r].conj().T @ waves[k][r]) ** 2 @ uncertain[k][r]
                    for r in antennas
                ]
            )
            for k in others
        )
        by_carrier = responses[user].transpose(2, 0, 1)
        llrs[user] = exhaustive(
            by_carrier[data], seen.T[data], variance.T[data], own.bits_per_point
        )
        if passes:
            mean, spread = np.zeros((2, len(data), own.tx_antennas), complex)
            factor = 1 + SHARPENING * noise_power[0] / variance[0, data]
            mean[data], spread[data] = soft_points(factor[:, None, None] * llrs[user])
            mean[~data] = own.pilots[symbol % len(own.pilots)].T
            rebuilt[user] = np.einsum("rnc,crt,ct->rn", waves[user], by_carrier, mean)
            loose = np.einsum("crt,ct->rc", abs(by_carrier) ** 2, spread.real)
            uncertain[user] = loose / (1 + loose / (4 * variance) * (own.tx_antennas > 1))
    return [llrs[user].ravel() for user in users]
