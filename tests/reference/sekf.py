"""The decoupled SEKF for one user whose points are all known, with every Jacobian taken by finite
differences and every filter written with matrices."""

import numpy as np

from .sync import acquire, carrier_waves, channel_basis, windows


class Kalman:
    """A level and its slope, with the history that the smoother needs."""

    def __init__(self, mean, variances, drift):
        self.mean, self.covariance = np.array(mean), np.diag(variances)
        self.drift = np.diag(drift)
        self.history = []

    @property
    def level(self):
        return self.mean[0]

    def predict(self, symbols):
        step = np.array([[1, symbols], [0, 1]])
        self.mean = step @ self.mean
        self.covariance = step @ self.covariance @ step.T + symbols * self.drift

    def update(self, gradient, information, trust=1.0):
        """Takes in Jᴴr and JᴴJ, and returns the level's step."""
        gain = self.covariance[:, 0] / (self.covariance[0, 0] + 1 / information)
        step = gain * gradient / information
        self.mean = self.mean + step
        self.covariance = self.covariance - trust * np.outer(gain, self.covariance[0])
        self.history.append((self.mean, self.covariance))
        return step[0]

    def means(self, smooth):
        """[symbol, 2]: filtered, or smoothed after Rauch, Tung and Striebel."""
        step = np.array([[1, 1], [0, 1]])
        means = [mean for mean, _ in self.history]
        for symbol in reversed(range(len(means) - 1) if smooth else ()):
            mean, covariance = self.history[symbol]
            gain = covariance @ step.T @ np.linalg.inv(step @ covariance @ step.T + self.drift)
            means[symbol] = mean + gain @ (means[symbol + 1] - step @ mean)
        return np.array(means)


class DecoupledFilter:
    def __init__(self, link, frame):
        self.link, self.user = link, link.users[0]
        self.windows = windows(link, frame)[link.training_symbols :]
        self.basis, prior = channel_basis(link, 0)
        self.positions = self.user.carriers - np.mean(self.user.carriers)
        self.radians = 2 * np.pi * link.symbol_len / link.fft_len
        (found,) = acquire(link, frame)
        self.noise = np.array([fit.noise_power for fit in found.fits])
        self.noise_evidence = link.training_symbols * len(self.positions) / 2

        walk = (link.channel.cfo_walk + 1e-10) * self.radians**2
        spread = 2 * found.cfo_variance * self.radians**2
        self.phase = Kalman([0, found.cfo * self.radians], [0, spread], [3e-4, walk])
        slide = (30e-6 * self.radians) ** 2
        self.tilt = Kalman([0, 0], [0, slide], [1e-3 * slide, 1e-5 * slide])
        self.weights = self._first_weights(found.fits, prior)

    def _first_weights(self, fits, prior):
        """[rx, tx, weight]. Each fades in proportion to the power that all pairs find in it."""
        snr = np.array([fit.snr for fit in fits])
        power = (self.noise * np.maximum(snr, snr.mean() / 2))[:, None, None]
        means = np.array([fit.weights for fit in fits])
        variances = np.array([fit.variances for fit in fits])
        shares = ((abs(means) ** 2 + variances) / power).reshape(-1, len(prior))
        power = power * (2 * prior + shares.sum(axis=0)) / (2 + len(shares))
        omega = 2 * np.pi * max(1.3 * self.link.channel.doppler, 1e-4)

        def start(mean, variance, power):
            drift = [1e-6 * power, 1.5 * omega**4 * power]
            return Kalman([mean, 0], [variance, power * omega**2 / 2], drift)

        return np.vectorize(start)(means, variances, power)

    def response(self, phase, tilt, weights):
        """[rx, tx, carrier]"""
        return np.exp(1j * (phase + tilt * self.positions)) * (weights @ self.basis.T)

    def run(self, sent, smooth):
        """The response [symbol, rx, tx, carrier], offset [symbol] and noise power [rx], from the
        points `sent` [data symbol, tx, carrier]."""
        for symbol, points in enumerate(sent):
            for each in (self.phase, self.tilt, *self.weights.flat):
                each.predict(1 if symbol else (self.link.training_symbols + 1) / 2)
            waves = carrier_waves(self.link, 0, self.phase.mean[1] / self.radians)
            self._update(self.windows[symbol] @ waves.conj(), points)
        phase, tilt = self.phase.means(smooth), self.tilt.means(smooth)
        weights = np.transpose([each.means(smooth)[:, 0] for each in self.weights.flat])
        weights = weights.reshape(-1, *self.weights.shape)
        response = list(map(self.response, phase[:, 0], tilt[:, 0], weights))
        return np.array(response), phase[:, 1] / self.radians, self.noise

    def _update(self, observed, points):
        weights = np.vectorize(lambda each: each.level)(self.weights)
        spread = np.vectorize(lambda each: each.covariance[0, 0])(self.weights).sum(axis=(1, 2))
        unsure = spread / points.size  # what the weights' error adds to the noise
        variance = (self.noise + unsure)[:, None]
        phase, tilt = self.phase.level, self.tilt.level

        def signal(turned=0, tilted=0):
            return np.sum(self.response(phase + turned, tilt + tilted, weights) * points, axis=1)

        error = observed - signal()
        self._measure_noise(np.mean(abs(error) ** 2, axis=1), unsure, len(self.positions))
        for each, nudge in ((self.phase, np.array([1e-6, 0])), (self.tilt, np.array([0, 1e-6]))):
            jacobian = (signal(*nudge) - signal(*-nudge)) / 2e-6
            gradient = 2 * np.vdot(jacobian / variance, error).real
            error -= jacobian * each.update(gradient, 2 * np.sum(abs(jacobian) ** 2 / variance))

        turn = np.exp(1j * (self.phase.level + self.tilt.level * self.positions))
        for (rx, tx, index), each in np.ndenumerate(self.weights):
            energy = abs(points[tx]) ** 2
            information = energy.mean() / variance[rx, 0]
            crosstalk = spread[rx] * (np.sum((energy / energy.sum()) ** 2) - 1 / len(energy))
            discount = 1 / (1 + information * crosstalk)
            gradient = np.vdot(turn * self.basis[:, index] * points[tx], error[rx] / variance[rx])
            each.update(discount * gradient, discount * information, trust=0.65)

    def _measure_noise(self, measured, unsure, carriers):
        self.noise_evidence += carriers
        noise = np.maximum(measured - unsure, measured / 2)
        self.noise = self.noise + (noise - self.noise) * carriers / self.noise_evidence
