"""The product's receiver and the genie, as measurers."""

import math

from .._air import genie_errors
from .metrics import Ratio
from .registry import Measure, Samples, Setup, Trial, measurer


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
