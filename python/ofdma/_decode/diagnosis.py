"""Why a recording gave no frame: what its head looks like, and what would make frames appear."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._capture import Recording
from .._capture.opening import RAW
from .._capture.recording import counted
from .._link import Link

Samples = NDArray[np.complex64]

_HEAD = 1 << 19  # antenna-samples
_COMMON_DATATYPES = ("cf32_le", "ci16_le", "ci8", "cu8", "cf64_le", "ci32_le", "cf32_be", "ci16_be")
_COMMON_RATIOS = (2, 4, 0.5)
_FARTHEST_OFFSET = 32  # carrier spacings
_OFFSET_BUDGET = 1 << 22  # antenna-samples searched in each direction
_PREFIX_SAMPLES = 1 << 15
_SHORTEST_LAG = 24  # shorter ones only show the bandwidth


class _Trial(NamedTuple):
    samples: Samples
    advice: str


def diagnose(recording: Recording, link: Link, statistics: Any) -> list[str]:
    """Lines for the user. `statistics` are those of Frame Sync, over the whole recording."""
    if statistics.samples < link.frame_len:
        return [f"The recording is shorter than one frame of {link.frame_len:,} samples."]
    if statistics.frames:
        return [
            f"Frame Sync found {counted(statistics.frames, 'frame')}, but nobody was heard.",
            "Check the link's training, pilots and [channel] against the transmitters.",
        ]
    with np.errstate(all="ignore"):
        head = recording.read(_head_length(link))
        seen = [
            f"In the first {counted(head.shape[1], 'sample')}:",
            *(f"  antenna {index}: {_level(row)}" for index, row in enumerate(head)),
            f"Best correlation with the training: {statistics.best_correlation:.2f}, with evidence "
            f"{statistics.best_evidence:.0f} where a frame needs {statistics.frame_evidence:.0f}.",
        ]
        start = _loudest(recording, link)
        lag = _repetition(recording.read(_PREFIX_SAMPLES, start, link.sample_rate), link)
        remedy = _remedy(_trials(recording, link, start, lag), link)
    return seen + (remedy or _suspicions(link, lag))


def _head_length(link: Link) -> int:
    return max(_HEAD // link.rx_antennas, 2 * link.frame_len)


def _level(samples: Samples) -> str:
    finite = np.isfinite(samples)
    good = samples[finite].astype(np.complex128)
    remarks = [] if finite.all() else [f"{1 - finite.mean():.1%} NaN or Inf"]
    if not good.any():
        return ", ".join(["silent", *remarks])
    power = np.vdot(good, good).real / len(good)
    parts = np.abs(good.view(np.float64))
    # Unclipped noise or OFDM comes this near its peak only a few times.
    clipped = np.mean(parts >= 0.99 * parts.max())
    remarks.append(f"{clipped:.1%} clipped" if clipped > 1e-3 else "no clipping")
    if (dc_share := abs(good.mean()) ** 2 / power) > 0.1:
        remarks.append(f"{dc_share:.0%} of the power is DC")
    if power > 1e20:
        remarks.append("too large for samples of this datatype")
    levels = f"level {10 * np.log10(power):.1f} dBFS, peak {20 * np.log10(parts.max()):.1f} dBFS"
    return ", ".join([levels, *remarks])


def _remedy(trials: Iterator[_Trial], link: Link) -> list[str]:
    """Tries the likely causes. More than one can raise a frame, so the best evidence decides."""
    sync = _native.FrameSync(link)
    best, advice = 0.0, ""
    for trial in trials:
        sync.reset()
        if sync.feed(trial.samples) + sync.finish() and sync.statistics().best_evidence > best:
            best, advice = sync.statistics().best_evidence, trial.advice
    return [f"Frames appear {advice}."] if advice else []


def _trials(recording: Recording, link: Link, start: int, lag: float | None) -> Iterator[_Trial]:
    yield from _other_readings(recording, link)
    loudest = recording.read(_window(link), start, link.sample_rate)
    undo = "leave out" if recording.swap_iq else "add"
    yield _Trial(loudest.conj(), f"with I and Q swapped: {undo} --swap-iq")
    yield from _other_offsets(loudest, link)
    yield from _other_rates(recording, link, start, lag)


def _other_readings(recording: Recording, link: Link) -> Iterator[_Trial]:
    def reading(advice: str, copies: int = 1, **changes: Any) -> _Trial:
        files = tuple(dataclasses.replace(file, **changes) for file in recording.files) * copies
        other = dataclasses.replace(recording, files=files)
        return _Trial(other.read(_window(link), _loudest(other, link), link.sample_rate), advice)

    raw = recording.kind == RAW
    for datatype in _COMMON_DATATYPES if raw or recording.sigmf else ():
        if datatype != recording.files[0].datatype:
            cure = f"add --format {datatype}" if raw else "correct core:datatype"
            yield reading(f"if the samples are read as {datatype}: {cure}", datatype=datatype)
    if raw and recording.files[0].channels > 1:
        advice = f"if the file is read as one antenna: name a file for each of {link.rx_antennas}"
        yield reading(advice, copies=link.rx_antennas, channels=1)


def _other_offsets(samples: Samples, link: Link) -> Iterator[_Trial]:
    step = max(link.channel.max_cfo, 0.5)
    count = int(min(_FARTHEST_OFFSET / step, max(_OFFSET_BUDGET / (samples.size + 1), 4)))
    turn = np.exp(-2j * np.pi * step / link.fft_len * np.arange(samples.shape[1]))
    for sign, rotation in ((1, turn.astype(np.complex64)), (-1, turn.conj().astype(np.complex64))):
        shifted = samples
        for offset in sign * step * np.arange(1, count + 1):
            shifted = shifted * rotation
            yield _Trial(
                shifted,
                f"at an offset of about {offset:+.1f} carrier spacings, where max_cfo is "
                f"{link.channel.max_cfo:g}: retune the radios, or raise max_cfo",
            )


def _other_rates(
    recording: Recording, link: Link, start: int, lag: float | None
) -> Iterator[_Trial]:
    step = _step(recording, link)
    suggested = [lag / period for period in _periods(link)] if lag else []
    for ratio in (*_COMMON_RATIOS, *suggested):
        if abs(ratio - 1) > 0.005 and 1 / 16 <= ratio * step <= 64:
            as_if = dataclasses.replace(recording, sample_rate=ratio * step)
            cure = (
                f"add --sample-rate with the true rate, near {ratio * link.sample_rate * step:.3g}"
                if link.sample_rate
                else "give the link a sample_rate, and add --sample-rate"
            )
            yield _Trial(
                as_if.read(_window(link), start, sample_rate=1.0),
                f"if the sample rate is about {ratio * step:.3g} times the link's: {cure}",
            )


def _step(recording: Recording, link: Link) -> float:
    known = recording.sample_rate and link.sample_rate
    return recording.sample_rate / link.sample_rate if known else 1.0  # type: ignore[operator]


def _window(link: Link) -> int:
    """Wherever it starts among frames back to back, it holds a whole one."""
    return 2 * link.frame_len + 4 * link.symbol_len


def _loudest(recording: Recording, link: Link) -> int:
    """The recorded sample at which the loudest part of the head starts."""
    step = _step(recording, link)
    head = recording.read(_head_length(link))
    length = max(round(link.symbol_len * step), 1)
    parts = head[:, : head.shape[1] // length * length].view(np.float32)
    blocks = parts.reshape(len(head), -1, 2 * length)
    power = np.nan_to_num(np.einsum("abn,abn->b", blocks, blocks), posinf=0).astype(float)
    if len(power) < link.symbols:
        return 0
    # The first frame's worth that is nearly as loud as any, so that a window opens a burst.
    frames = np.convolve(power, np.ones(link.symbols), "valid")
    first = int(np.argmax(frames >= frames.min() + 0.8 * np.ptp(frames)))
    return max(first - 2, 0) * length


def _repetition(samples: Samples, link: Link) -> float | None:
    """The lag at which the samples clearly repeat. A cyclic prefix makes that the FFT's length."""
    longest = min(samples.shape[1] // 4, 16 * link.fft_len)
    if longest < 2 * _SHORTEST_LAG:
        return None
    spectra = np.fft.fft(np.nan_to_num(samples), 2 * _PREFIX_SAMPLES)
    power = np.abs(spectra) ** 2
    power = np.minimum(power, 10 * np.quantile(power[:, ::16], 0.9))  # a tone repeats at every lag
    # Antennas add without phase, since users' offsets turn each one's correlation another way.
    strength = np.sum(np.abs(np.fft.ifft(power)[:, :longest]) ** 2, axis=0)
    lag = _SHORTEST_LAG + int(np.argmax(strength[_SHORTEST_LAG:-1]))
    before, peak, after = np.sqrt(strength[lag - 1 : lag + 2])
    if not (strength[lag] > 20 * np.median(strength) and before < peak > after):
        return None
    return lag + (after - before) / (2 * (2 * peak - before - after))


def _periods(link: Link) -> set[float]:
    """The lags at which the link's signal repeats. A user on every nth carrier repeats n times."""
    combs = {int(np.gcd.reduce(np.diff(user.carriers))) or 1 for user in link.users}
    combs = {comb for comb in {1, *combs} if comb <= link.fft_len / _SHORTEST_LAG}
    return {link.fft_len * (turn + 1) / comb for comb in combs for turn in range(min(comb, 8))}


def _suspicions(link: Link, lag: float | None) -> list[str]:
    tried = "Other datatypes, sample rates and offsets, and swapped I and Q, give no frame either."
    if lag is None:
        finding = "No cyclic prefix stands out."
        check = "that the transmitters were on, the centre frequency, the gain, and the link"
    elif any(abs(lag - period) <= 1 for period in _periods(link)):
        finding = f"It looks like OFDM with the link's fft_len of {link.fft_len}."
        check = "that the transmitters use this link's carriers and training"
    else:
        finding = f"The signal repeats after {lag:.0f} samples, but fft_len is {link.fft_len}."
        check = "that this is the right link, and the sample rate"
    return [tried, f"{finding} Check {check}."]
