"""Poveda, Ferré and Grivel's joint filter and Pun's EM as textbooks write them: taps for a state,
full covariances, every sigma point, and every grid point. For links with a delay profile, and one
receive antenna at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

SPREAD = 3  # the sigma points' squared distance, in variances


@dataclass
class Source:
    """The transmit antennas that share an offset."""

    user: int
    antennas: list[int]
    steering: np.ndarray  # [carrier, tap]
    regressors: np.ndarray  # [training sample, antenna × tap]

    def response(self, taps):
        return taps.reshape(len(self.antennas), -1) @ self.steering.T


def sources(link, backoff):
    """`backoff` is how many samples early the FFT windows start."""
    delays = backoff + np.arange(len(link.channel.delay_profile))
    found = []
    for index, user in enumerate(link.users):
        spectra = np.zeros((link.training_symbols, user.tx_antennas, link.fft_len), complex)
        spectra[..., user.carriers] = user.training
        sent = np.fft.ifft(spectra, norm="ortho")
        delayed = np.stack([np.roll(sent, delay, axis=2) for delay in delays], axis=3)
        steering = np.exp(-2j * np.pi * np.outer(user.carriers, delays) / link.fft_len)
        every = list(range(user.tx_antennas))
        for group in [[a] for a in every] if link.channel.cfo_model == "antenna_pair" else [every]:
            columns = delayed[:, group].transpose(0, 2, 1, 3).reshape(-1, len(group) * len(delays))
            found.append(Source(index, group, steering, columns))
    return found


def sample_times(link):
    """Of the training's samples, in FFT lengths."""
    starts = link.symbol_len * np.arange(link.training_symbols)
    return (starts[:, None] + np.arange(link.fft_len)).ravel() / link.fft_len


def centre_time(link, symbol):
    return (symbol * link.symbol_len + (link.fft_len - 1) / 2) / link.fft_len


class JointModel:
    """The state is the offsets, then each tap's real and imaginary part. The offsets run backwards:
    sigma points depend on the order in which the covariance is factored."""

    def __init__(self, sources):
        self.sources = sources
        sizes = [2 * source.regressors.shape[1] for source in sources]
        ends = len(sources) + np.cumsum(sizes)
        self.tap_rows = [slice(end - size, end) for end, size in zip(ends, sizes, strict=True)]
        self.cfo_rows = list(range(len(sources)))[::-1]
        self.size = ends[-1]

    def parts(self):
        return zip(self.sources, self.cfo_rows, self.tap_rows, strict=True)

    def measure(self, x, n, time):
        """Equation (11), for states along the last axis."""
        total = sum(
            np.exp(2j * np.pi * x[..., cfo] * time) * (joined(x[..., taps]) @ source.regressors[n])
            for source, cfo, taps in self.parts()
        )
        return np.stack([total.real, total.imag], axis=-1)

    def measurement_jacobian(self, x, n, time):
        row = np.zeros(self.size, complex)
        for source, cfo, taps in self.parts():
            turned = np.exp(2j * np.pi * x[cfo] * time) * source.regressors[n]
            row[cfo] = 2j * np.pi * time * (turned @ joined(x[taps]))
            row[taps] = np.kron(turned, [1, 1j])
        return np.stack([row.real, row.imag])

    def carry(self, x, elapsed):
        """Refers the taps' phase to a later time."""
        later = x.copy()
        for _, cfo, taps in self.parts():
            later[taps] = split(joined(x[taps]) * np.exp(2j * np.pi * x[cfo] * elapsed))
        return later

    def carry_jacobian(self, x, elapsed):
        jacobian = np.eye(self.size)
        for _, cfo, taps in self.parts():
            turn = np.exp(2j * np.pi * x[cfo] * elapsed)
            rotation = [[turn.real, -turn.imag], [turn.imag, turn.real]]
            jacobian[taps, taps] = np.kron(np.eye(len(x[taps]) // 2), rotation)
            jacobian[taps, cfo] = split(2j * np.pi * elapsed * turn * joined(x[taps]))
        return jacobian

    def drift_covariance(self, x, prior, carriers, cfo_walk, phase, tilt, fading):
        added = fading * prior
        for source, cfo, taps in self.parts():
            added[cfo, cfo] = cfo_walk
            positions = carriers[source.user] - np.mean(carriers[source.user])
            tilted = 1j * positions * source.response(joined(x[taps]))
            tilted = split((tilted @ np.linalg.pinv(source.steering).T).ravel())
            turned = split(1j * joined(x[taps]))
            added[taps, taps] += phase * np.outer(turned, turned) + tilt * np.outer(tilted, tilted)
        return added


def joined(parts):
    return parts[..., 0::2] + 1j * parts[..., 1::2]


def split(values):
    return np.stack([values.real, values.imag], axis=-1).ravel()


# Each gives the predicted measurement, its covariance, and its covariance with the state.


def ekf(model, x, p, *when):
    h = model.measurement_jacobian(x, *when)
    return model.measure(x, *when), h @ p @ h.T, p @ h.T


def ukf(model, x, p, *when):
    size, beta = len(x), 2
    steps = np.sqrt(SPREAD) * np.linalg.cholesky(p).T
    points = np.vstack([x, x + steps, x - steps])
    weights = np.r_[1 - size / SPREAD, np.full(2 * size, 0.5 / SPREAD)]
    y = model.measure(points, *when)
    mean = weights @ y
    weights[0] += 1 - SPREAD / size + beta
    return mean, (y - mean).T * weights @ (y - mean), (points - x).T * weights @ (y - mean)


def cdkf(model, x, p, *when):
    root, h = np.linalg.cholesky(p), np.sqrt(SPREAD)
    centre, up, down = (model.measure(at, *when) for at in (x, x + h * root.T, x - h * root.T))
    mean = (1 - len(x) / h**2) * centre + (up + down).sum(axis=0) / (2 * h**2)
    first, second = up - down, up + down - 2 * centre
    covariance = first.T @ first / (4 * h**2) + (h**2 - 1) / (4 * h**4) * second.T @ second
    return mean, covariance, root @ first / (2 * h)


RULES = {"ekf": ekf, "ukf": ukf, "cdkf": cdkf}


def joint_filter(link, sources, rule, samples, noise_power, powers, drift=None):
    """The offsets [sample, source], and each source's taps at the first data symbol's centre."""
    model = JointModel(sources)
    profile = np.array(link.channel.delay_profile) / np.sum(link.channel.delay_profile)
    taps = [np.tile(np.repeat(powers[s.user] * profile / 2, 2), len(s.antennas)) for s in sources]
    prior = block_diag(np.eye(len(sources)) * link.channel.max_cfo**2 / 3, *map(np.diag, taps))
    x, p, reference, trace = np.zeros(model.size), prior, 0, []
    for n, time in enumerate(sample_times(link)):
        if drift and n > 0 and n % link.fft_len == 0:
            elapsed = centre_time(link, n // link.fft_len) - reference
            f = model.carry_jacobian(x, elapsed)
            x, reference = model.carry(x, elapsed), reference + elapsed
            carriers = [user.carriers for user in link.users]
            p = f @ p @ f.T + model.drift_covariance(x, prior, carriers, *drift)
        predicted, covariance, cross = RULES[rule](model, x, p, n, time - reference)
        covariance = covariance + noise_power / 2 * np.eye(2)
        gain = cross @ np.linalg.inv(covariance)
        x = x + gain @ (split(samples[n]) - predicted)
        p = p - gain @ covariance @ gain.T
        trace.append(x[model.cfo_rows])
    x = model.carry(x, centre_time(link, link.training_symbols) - reference)
    return np.array(trace), [joined(x[rows]) for rows in model.tap_rows]


def em_search(link, sources, samples, iterations, step):
    """For `samples[rx, n]` whose antennas share their offsets: the offsets [source], and each
    source's taps [rx, tap] at the first data symbol's centre."""
    time = sample_times(link) - centre_time(link, link.training_symbols)
    reach = round(link.channel.max_cfo / step)
    grid = step * np.arange(-reach, reach + 1)
    ramps = np.exp(2j * np.pi * np.outer(grid, time))

    def fit(source, data, point):
        return np.linalg.lstsq(source.regressors, (data / ramps[point]).T, rcond=None)[0].T

    def best_point(source, data):
        basis = np.linalg.qr(source.regressors)[0].conj()
        return np.argmax(sum(np.sum(abs(row / ramps @ basis) ** 2, axis=1) for row in data))

    points = [reach] * len(sources)
    taps = [fit(source, samples, reach) for source in sources]
    for _ in range(iterations):
        signals = [
            ramps[points[k]] * (taps[k] @ source.regressors.T) for k, source in enumerate(sources)
        ]
        share = (samples - sum(signals)) / len(sources)
        for k, source in enumerate(sources):
            points[k] = best_point(source, signals[k] + share)
            taps[k] = fit(source, signals[k] + share, points[k])
    return grid[points], taps
