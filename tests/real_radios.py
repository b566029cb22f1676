"""Packets as an 802.11a station or an Iris radio sends them, with what real hardware does to them.

Nothing here uses the product's channel simulator.
"""

from dataclasses import dataclass

import numpy as np
from gnuradio.ofdma import Link, _native
from receiving import noise
from reference.modulator import modulate

CARRIERS = np.delete(np.arange(-26, 27), 26)
PILOTS = [-21, -7, 7, 21]

# IEEE 802.11a, section 17.3.3. The short sequence is on every fourth carrier from −24.
_LONG = "++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++"
_SHORT = "+-+--+--++++"


def _signs(text):
    return np.array([1.0 if sign == "+" else -1.0 for sign in text])


def wifi_link(modulation="qam64", data_symbols=10, rx_antennas=1, signal=0):
    """The long preamble is two symbols with prefixes, of which the first is cyclically delayed.
    The SIGNAL symbol is training too; the seed `signal` stands for its rate and length."""
    long = _signs(_LONG)
    header = np.random.default_rng(signal).choice([-1.0, 1.0], len(CARRIERS))
    header[np.searchsorted(CARRIERS, PILOTS)] = pilots = _signs("+++-")
    training = np.array([long * np.exp(-2j * np.pi * CARRIERS * 16 / 64), long, header])
    user = {
        "carriers": CARRIERS.tolist(),
        "pilot_carriers": PILOTS,
        "training": training[:, None],
        "pilots": np.outer(_signs("+++---+"), pilots)[:, None].astype(complex),
    }
    return Link(
        fft_len=64,
        cp_len=16,
        rx_antennas=rx_antennas,
        data_symbols=data_symbols,
        channel={"max_delay": 8, "doppler": 1e-4, "max_cfo": 0.45},
        user=[user | {"modulation": modulation, "coding": "none"}],
    )


def short_preamble():
    spectrum = np.zeros(64, complex)
    spectrum[np.delete(np.arange(-24, 25, 4), 6)] = (1 + 1j) * np.sqrt(13 / 6) * _signs(_SHORT)
    return np.resize(np.fft.ifft(spectrum, norm="ortho"), 160)


@dataclass(frozen=True)
class Hardware:
    esn0_db: float = 32
    window: int = 1  # samples over which one symbol fades into the next
    band: float = 0.0  # half-width of a transmit filter, in cycles per sample; 0 for none
    echoes: float = 0.5  # decay time of the paths after the first, in samples
    phase_noise: float = 0.0  # rad² per sample
    settling: float = 0.0  # extra offset as the long preamble starts, decaying over 160 samples
    gain_step_db: float = 0.0  # at a random sample among the data
    droop_db: float = 0.0  # the amplifier's loss of gain as it warms, over 800 samples
    clock_ppm: float = 0.0
    correlation: float = 0.0  # between the receive antennas' paths


def packet(link, hardware, random):
    """One packet after its short preamble, without noise: samples [rx, n] and the bits."""
    bits = random.integers(2, size=link.users[0].bits_per_frame, dtype=np.uint8)
    symbols = modulate(link, 0, bits).reshape(link.symbols, link.symbol_len)
    rise = np.arange(1, hardware.window + 1) / (hardware.window + 1)
    tails = symbols[:-1, link.cp_len :][:, : hardware.window]
    symbols[1:, : hardware.window] += (1 - rise) * (tails - symbols[1:, : hardware.window])
    sent = np.concatenate([short_preamble(), symbols.ravel(), np.zeros(24)])

    time = np.arange(len(sent)) - 160.0
    phase = 2 * np.pi / 64 * random.uniform(-0.3, 0.3) * time
    phase -= 2 * np.pi / 64 * hardware.settling * 160 * np.exp(-time / 160)
    phase += np.cumsum(random.normal(0, np.sqrt(hardware.phase_noise), len(time)))
    step_at = random.uniform(link.training_symbols * link.symbol_len, link.frame_len)
    gain_db = hardware.gain_step_db * (time > step_at) + hardware.droop_db * np.exp(-time / 800)
    heard = _through_paths(sent, link.rx_antennas, hardware, random)
    return heard * np.exp(1j * phase) * 10 ** (gain_db / 20), bits


def _through_paths(sent, antennas, hardware, random):
    delays = random.uniform(0, 1) + np.arange(5) * 0.8
    draws = noise((antennas + 1, len(delays)), random.integers(2**32))
    gains = np.sqrt(hardware.correlation) * draws[0] + np.sqrt(1 - hardware.correlation) * draws[1:]
    gains *= 0.5 * np.exp(-(delays - delays[0]) / (2 * hardware.echoes))
    gains[:, 0] = np.exp(2j * np.pi * random.random((antennas,)))
    gains /= np.sqrt(np.mean(np.sum(abs(gains) ** 2, axis=1)))
    taps = np.arange(-10, 14)[:, None] - delays
    width = 2 * (hardware.band or 0.5)
    pulses = width * np.sinc(width * taps) * np.cos(np.pi / 2 * np.clip(taps / 10, -1, 1)) ** 2
    heard = np.array([np.convolve(sent, row)[10 : 10 + len(sent)] for row in gains @ pulses.T])
    slide = 1e-6 * hardware.clock_ppm * np.arange(len(sent))  # well under a sample
    turn = 2j * np.pi * np.fft.fftfreq(len(sent))
    slope, curve = (np.fft.ifft(np.fft.fft(heard) * turn**order) for order in (1, 2))
    return heard + slide * slope + slide**2 / 2 * curve


def recording(link, hardware, frames, seed=0, between=()):
    """Samples [rx, n], and each frame's start and bits. Before each frame come the packets of
    `between`, which lists other stations as (link, gain in dB)."""
    random = np.random.default_rng(seed)
    pieces, starts, sent = [], [], []
    for _ in range(frames):
        for station, gain_db in (*between, (link, 0)):
            pieces.append(np.zeros((link.rx_antennas, random.integers(40, 300))))
            start = sum(piece.shape[1] for piece in pieces) + 160
            heard, bits = packet(station, hardware, random)
            pieces.append(heard * 10 ** (gain_db / 20))
        starts.append(start)
        sent.append(bits)
    samples = np.concatenate(pieces, axis=1)
    return samples + noise(samples.shape, seed) * 10 ** (-hardware.esn0_db / 20), starts, sent


def plain_receiver(link, samples, start):
    """A yardstick that is told where the frame starts: the offset from the two long symbols, the
    mean of the training for a channel, the pilots' common phase, and the nearest point."""
    own = link.users[0]
    frame = samples[:, start - 5 :][:, : link.frame_len]
    cfo = np.angle(np.vdot(frame[:, 24:96], frame[:, 88:160])) / (2 * np.pi)
    frame = frame * np.exp(-2j * np.pi * cfo * np.arange(link.frame_len) / 64)
    windows = frame.reshape(len(frame), link.symbols, -1)[..., link.cp_len :]
    grid = np.fft.fft(windows, norm="ortho")[..., own.carriers].transpose(1, 0, 2)
    training, data = np.split(grid, [link.training_symbols])
    views = training / own.training
    views *= np.exp(-1j * np.angle(np.sum(views * views[-1].conj(), (1, 2), keepdims=True)))
    response = views.mean(axis=0)
    combined = np.sum(data * response.conj(), axis=1)
    pilots = np.isin(own.carriers, own.pilot_carriers)
    known = own.pilots[np.arange(link.data_symbols) % len(own.pilots), 0]
    combined *= np.exp(-1j * np.angle(np.sum(combined[:, pilots] * known.conj(), 1)))[:, None]
    points = (combined / np.sum(abs(response) ** 2, axis=0))[:, ~pilots].reshape(-1, 1)
    ones = np.ones(points.shape)
    ratios = _native.qrdm_search(ones[..., None], points, ones, own.bits_per_point)
    return ratios.ravel() < 0
