"""The air of each named scenario, as keys of `Air`."""

from typing import Any

_PAPER = {
    "delays": (0, 1, 2, 3, 4),
    "powers": (0.561, 0.252, 0.1132, 0.0509, 0.0229),
    "doppler": 0.001,
    "cfo_model": "rx_antenna",
    "cfo_walk": 1e-5,
}
_THREE_TAPS = {"delays": (0, 1, 2), "cfo_spread": 0.3}
_RADIO = {
    "esn0_db": 24,
    "delays": (0, 0.7, 1.9, 3.4, 5.2),
    "powers": (1, 0.7, 0.4, 0.2, 0.08),
    "lateness_spread": 6,
    "clock_spread_ppm": 10,
    "phase_noise": 2e-6,
    "doppler": 0.001,
    "cfo_spread": 0.45,
}

NAMED_AIR: dict[str, dict[str, Any]] = {
    "paper-2x2": _PAPER | {"cfo_spread": 0.4, "esn0_db": 17},
    "paper-4x4": _PAPER | {"cfo_spread": 0.2, "esn0_db": 14},
    "paper-4x4-17db": _PAPER | {"cfo_spread": 0.2, "esn0_db": 17},
    "pilotless-512": _THREE_TAPS | {"cfo_walk": 1e-5, "esn0_db": 17},
    "four-user-128": _THREE_TAPS | {"esn0_db": 13},
    "radio": _RADIO,
    "radio-near-far": _RADIO | {"gain_db": (20, 0)},
    "radio-mobile": _RADIO | {"doppler": 0.01},
    "doubly-selective": {
        "delays": (0, 1, 2, 3, 4),
        "powers": (0.28676, 0.23478, 0.19222, 0.15738, 0.12885),
        "fading": "sample",
        "doppler": 0.159375,
        "cfo_spread": 0.5,
        "esn0_db": 30,
    },
}
