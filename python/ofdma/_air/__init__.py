"""Simulation: the air, frames drawn through it, the genie, and scores against the truth."""

from .air import Air
from .genie import LOSSES_DB, genie_errors
from .scenarios import SCENARIO_NAMES, Scenario, air_like, scenario
from .scoring import HeardFrame, Score, score
from .traffic import Batch, TrueFrame, UserTruth, draw_frames, stream_frames

__all__ = [
    "LOSSES_DB",
    "SCENARIO_NAMES",
    "Air",
    "Batch",
    "HeardFrame",
    "Scenario",
    "Score",
    "TrueFrame",
    "UserTruth",
    "air_like",
    "draw_frames",
    "genie_errors",
    "scenario",
    "score",
    "stream_frames",
]
