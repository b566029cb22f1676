"""The product's receiver and the genie, as measurers."""

import math
from typing import Any

from .. import _native
from .._air import genie_errors
from .._receiver.arrays import Frame, Receiver
from .metrics import Ratio
from .registry import Measure, Samples, Setup, Trial, measurer
from .samples import BIT_METRICS, STATE_METRICS, Stopwatch, bit_samples, hard_bits, state_samples


@measurer(
    "receiver",
    metrics=[*BIT_METRICS, *STATE_METRICS, "per", "cpu_time"],
    settings=["tracker", "detector", "tracker_settings", "detector_settings", "sync"],
)
def receiver(setup: Setup) -> Measure:
    link, settings = setup.link, setup.settings
    chain = Receiver(
        link,
        tracker=settings.text("tracker", "sekf"),
        detector=settings.text("detector", "qrdm"),
        tracker_settings=settings.mapping("tracker_settings"),
        detector_settings=settings.mapping("detector_settings"),
    )
    finds_the_frame = settings.flag("sync", True)
    coded_users = [user for user in setup.users if link.users[user].coding != "none"]
    codecs = {user: _native.PacketCodec(link, user) for user in coded_users}

    def measure(trial: Trial) -> Samples:
        start = trial.frame.sample
        with Stopwatch() as watch:
            if finds_the_frame:
                frames = chain.receive(trial.batch.samples)
            else:
                frames = [Frame(start, *chain.process(trial.aligned, trial.seed))]
        near = (frame for frame in frames if abs(frame.sample - start) <= link.symbol_len // 2)
        frame = next(near, Frame(start, None, None))
        samples = bit_samples(trial, hard_bits(trial, frame.bits) if frame.bits else {})
        samples |= state_samples(trial, frame.state, frame.sample - start)
        if codecs:
            lost = [not _delivers(trial, frame.bits, user, codecs[user]) for user in codecs]
            samples["per"] = Ratio(sum(lost), len(lost))
        return {**samples, "cpu_time": watch.seconds}

    return measure


def _delivers(trial: Trial, soft_bits: Any, user: int, codec: Any) -> bool:
    """Whether a packet would have come through.

    The random bits that were sent are any codeword under a random scrambler. Undoing that
    scrambler lets coded and uncoded metrics share their draws.
    """
    if soft_bits is None or not soft_bits.present(user):
        return False
    payload = trial.rng.bytes(codec.capacity)
    scrambler = trial.frame.users[user].bits ^ codec.encode(payload)
    return codec.decode(soft_bits.llrs(user) * (1 - 2.0 * scrambler)) == (payload, True)


@measurer("genie", metrics=["ber", "fer"])
def genie(setup: Setup) -> Measure:
    """The true channel, no offset, and an exhaustive search, on the same data and noise."""
    if not math.isfinite(setup.air.esn0_db):
        raise ValueError("the genie needs a finite esn0_db")
    bits = sum(setup.link.users[user].bits_per_frame for user in setup.users)

    def measure(trial: Trial) -> Samples:
        errors = [genie_errors(trial.batch, [user], [0]).item() for user in setup.users]
        return {
            "ber": Ratio(sum(errors), bits),
            "fer": Ratio(sum(count > 0 for count in errors), len(errors)),
        }

    return measure
