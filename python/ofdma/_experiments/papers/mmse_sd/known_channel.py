"""What the paper grants its receiver: the timing, the noise power, and each user's channel with
its phase at the first sample of every FFT window. All of it comes from the truth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .... import _native
from ...._link import Link
from ...registry import Trial


def response_at_start(trial: Trial, user: int) -> NDArray[np.complex64]:
    """[data symbol, rx, tx, carrier]"""
    link, truth = trial.setup.link, trial.frame.users[user]
    turns = truth.cfo[..., None] * (link.fft_len - 1) / (2 * link.fft_len)
    return (truth.response * np.exp(-2j * np.pi * turns))[link.training_symbols :]


def state_without_offsets(trial: Trial, channel_error: float = 0) -> Any:
    """A ChannelState that takes every offset for zero, so that its phase holds at any sample."""
    state = _native.ChannelState(trial.setup.link)
    for user, truth in trial.frame.users.items():
        response = response_at_start(trial, user)
        if channel_error:
            response = response + _tap_error(trial, user, response, channel_error)
        state.set_user(user, response, np.zeros(response.shape[:3]), truth.noise_power)
    return state


def state_with_offsets(trial: Trial) -> Any:
    """The true ChannelState."""
    link = trial.setup.link
    state = _native.ChannelState(link)
    data = slice(link.training_symbols, None)
    for user, truth in trial.frame.users.items():
        state.set_user(user, truth.response[data], truth.cfo[data], truth.noise_power)
    return state


def waveforms(trial: Trial, bits: Mapping[int, NDArray[Any]]) -> NDArray[np.complex128]:
    """[user, rx, sample]: (19) for the first data symbol, if the users sent these bits."""
    link = trial.setup.link
    spectra = np.zeros((len(link.users), link.rx_antennas, link.fft_len), complex)
    for user, own in enumerate(link.users):
        points = _first_points(link, user, bits[user])
        response = response_at_start(trial, user)[0]
        spectra[user][:, own.carriers] = np.einsum("rtc,tc->rc", response, points)
    return np.fft.ifft(spectra, norm="ortho")


def _first_points(link: Link, user: int, bits: NDArray[Any]) -> NDArray[np.complex128]:
    """[tx, carrier]"""
    start = link.training_symbols * link.symbol_len + link.cp_len
    window = _native.modulate(link, user, bits.astype(np.uint8))[:, start : start + link.fft_len]
    return np.fft.fft(window, norm="ortho")[:, link.users[user].carriers]


def _tap_error(
    trial: Trial, user: int, response: NDArray[np.complex64], bound: float
) -> NDArray[np.complex128]:
    """The response of random taps, whose norm is uniform from 0 to `bound` times the channel's."""
    link = trial.setup.link
    delays = np.arange(len(link.channel.delay_profile)) + _native.window_backoff(link)
    steering = np.exp(-2j * np.pi * np.outer(delays, link.users[user].carriers) / link.fft_len)
    taps = trial.rng.normal(size=(*response.shape[:3], len(delays), 2)) @ np.array([1, 1j])
    error = taps @ steering
    size = trial.rng.uniform(0, bound, response.shape[:3]) * np.linalg.norm(response, axis=-1)
    return error * (size / np.linalg.norm(error, axis=-1))[..., None]
