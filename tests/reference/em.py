"""The EM receiver of He, Ma, Wu and Ng with the paper's own matrices, for one symbol and antenna.

Numbers in brackets are the paper's equations. The offset's phase refers to the window's centre.
"""

import itertools

import numpy as np
from scipy.special import j0

from .modulator import points


class EmSymbol:
    def __init__(self, link, symbol, first_delay):
        """For a data symbol, whose first tap is `first_delay` samples into the FFT window."""
        user, self.size = link.users[0], link.fft_len
        self.time = np.arange(self.size)
        self.delays = first_delay + np.arange(len(link.channel.delay_profile))
        doppler = link.channel.doppler / link.symbol_len
        self.jakes = j0(2 * np.pi * doppler * (self.time[:, None] - self.time))
        profile = np.array(link.channel.delay_profile)
        self.unit_prior = np.kron(np.diag(profile / profile.sum()), self.jakes)
        self.transform = np.fft.fft(np.eye(self.size), norm="ortho")
        self.from_data = self.transform[user.data_carriers].conj().T
        pilots = user.pilots[symbol % len(user.pilots), 0]
        self.pilot_signal = self.transform[user.pilot_carriers].conj().T @ pilots
        labels = itertools.product([0, 1], repeat=user.bits_per_point)
        self.alphabet = points(np.array(list(labels)))

    def ramp(self, cfo):
        return np.exp(2j * np.pi * cfo * (self.time - (self.size - 1) / 2) / self.size)

    def by_signal(self, signal):
        """D[s] of (7)"""
        return np.hstack([np.diag(np.roll(signal, delay)) for delay in self.delays])

    def by_channel(self, taps):
        """H[h] of (5)"""
        matrix = np.zeros((self.size, self.size), complex)
        for delay, tap in zip(self.delays, taps.reshape(-1, self.size), strict=True):
            matrix[self.time, self.time - delay] = tap
        return matrix

    def quantise(self, values):
        return self.alphabet[abs(values[:, None] - self.alphabet).argmin(axis=1)]

    def covariance(self, power, noise_power):
        """(28), without the offset"""
        pilots = self.by_signal(self.pilot_signal)
        data = self.jakes * (self.from_data @ self.from_data.conj().T)
        signal = pilots @ self.unit_prior @ pilots.conj().T + data
        return power * signal + noise_power * np.eye(self.size)

    def first_offset(self, received, power, noise_power, grid):
        """(29)"""
        derotated = received[:, None] * self.ramp(grid[:, None]).conj().T
        whitened = np.linalg.solve(self.covariance(power, noise_power), derotated)
        return grid[np.sum(derotated.conj() * whitened, axis=0).real.argmin()]

    def start(self, received, cfo, power, noise_power, watched=None):
        """The taps (31) and data (32). The taps may be told to use only the `watched` carriers."""
        derotated = received * self.ramp(cfo).conj()
        rows = self.transform if watched is None else self.transform[watched]
        pilots = self.by_signal(self.pilot_signal)
        covariance = rows @ self.covariance(power, noise_power) @ rows.conj().T
        whitened = rows.conj().T @ np.linalg.solve(covariance, rows @ derotated)
        taps = power * self.unit_prior @ (pilots.conj().T @ whitened)
        channel = self.by_channel(taps) @ self.from_data
        gram = channel.conj().T @ channel + noise_power * np.eye(channel.shape[1])
        data = np.linalg.solve(gram, channel.conj().T @ (derotated - pilots @ taps))
        return taps, self.quantise(data)

    def expect(self, received, cfo, data, power, noise_power):
        """The taps' mean (15) and covariance (16)."""
        signal = self.by_signal(self.pilot_signal + self.from_data @ data)
        spread = power * signal @ self.unit_prior
        innovation = noise_power * np.eye(self.size) + spread @ signal.conj().T
        gain = np.linalg.solve(innovation, spread).conj().T
        return gain @ (received * self.ramp(cfo).conj()), power * self.unit_prior - gain @ spread

    def maximise(self, received, taps, covariance, grid):
        """The offset (23), from among `grid`, and the data (24)."""
        # P = E[HᴴH], to which the paper's sum over the covariance's eigenvectors comes.
        moments = covariance + np.outer(taps, taps.conj())
        gram = np.zeros((self.size, self.size), complex)
        for (a, row_delay), (b, delay) in itertools.product(enumerate(self.delays), repeat=2):
            entries = moments[b * self.size + self.time, a * self.size + self.time]
            gram[self.time - row_delay, self.time - delay] += entries
        to_data, channel = self.from_data.conj().T, self.by_channel(taps)
        detector = np.linalg.solve(to_data @ gram @ self.from_data, to_data)

        def attempt(cfo):
            matched = channel.conj().T @ (received * self.ramp(cfo).conj())
            data = self.quantise(detector @ (matched - gram @ self.pilot_signal))
            signal = self.pilot_signal + self.from_data @ data
            return np.vdot(signal, 2 * matched - gram @ signal).real, cfo, data

        return max(map(attempt, grid), key=lambda result: result[0])[1:]
