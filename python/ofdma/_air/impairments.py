"""What real radios add to the scenario `radio`, one thing at a time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._link import Link
from .._toml import choose
from .scenarios import Scenario
from .traffic import draw_frames

_Change = Callable[[Scenario], Scenario]


def _air(**keys: Any) -> _Change:
    return lambda case: replace(case, air=case.air.replace(**keys))


def _doppler_times(factor: float) -> _Change:
    return lambda case: _air(doppler=factor * case.link.channel.doppler)(case)


def _clipped(case: Scenario) -> Scenario:
    """At the level that I or Q exceeds in 1% of the samples."""
    samples = draw_frames(case.link, case.air, 100, gap=(0, 0)).samples
    peaks = np.maximum(abs(samples.real), abs(samples.imag))
    return _air(clip=np.quantile(peaks, 0.99))(case)


def _wide_offsets(case: Scenario) -> Scenario:
    """The users' bands move apart, so that they cannot slide over each other."""
    shared = {"tx_antennas": 2, "modulation": "qam16", "coding": "none"}
    users = [shared | {"carriers": list(band)} for band in (range(-52, -4), range(5, 53))]
    link = Link.load("radio").replace(max_cfo=4, user=users)
    return replace(case, link=link, air=case.air.replace(cfo_spread=4))


IMPAIRMENTS: dict[str, _Change] = {
    "scale-1e-4": _air(scale=1e-4),
    "scale-3e4": _air(scale=3e4),
    "int16": _air(scale=0.1, adc_bits=16),
    "dc": _air(dc_db=0),
    "iq-imbalance": _air(iq_gain_db=1, iq_phase_deg=5),
    "antenna-gain": _air(rx_gain_db=[0, -14]),
    "clocks": _air(clock_ppm=[40, -40], clock_spread_ppm=0),
    "clipping": _clipped,
    "dead-antenna": _air(dead_antennas=[1]),
    "skew": _air(rx_skew=[0, 2]),
    "wide-offsets": _wide_offsets,
    "doppler-triple": _doppler_times(3),
    "doppler-third": _doppler_times(1 / 3),
    "long-frames": lambda case: replace(case, link=case.link.replace(data_symbols=500)),
    "come-and-go": lambda case: replace(case, presence=0.6),
}


def impaired(name: str, radio: Scenario) -> Scenario:
    return IMPAIRMENTS[choose("the impairment", name, IMPAIRMENTS)](radio)
