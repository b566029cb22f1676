"""The paper's three baselines: a basis expansion of each tap, fitted to the pilot clusters.

They know of no offset. The LMMSE estimators are given the true noise power.
"""

import numpy as np

from ...registry import Measure, Samples, Setup, Trial, measurer
from .symbols import SymbolModel, Values

_BASES = ("ce", "gce", "kl")
_EXPONENTIALS = 3
_EIGENMODES = 5


@measurer("em-basis-expansion", metrics=["tap_mse"], settings=["basis"])
def basis_expansion(setup: Setup) -> Measure:
    """LMMSE with complex exponentials (`ce`) or Karhunen-Loève modes (`kl`), or least squares
    with exponentials of twice the period (`gce`)."""
    model = SymbolModel(setup)
    name = setup.settings.choice("basis", _BASES)
    basis, user = _basis(model, name), model.user
    to_carriers = model.steering(model.time, model.time) / np.sqrt(len(model.time))
    watch = to_carriers[user.pilot_carriers]

    pilots = np.zeros((len(user.pilots), len(model.time)), complex)
    pilots[:, user.pilot_carriers] = user.pilots[:, 0]
    seen = watch @ model.regressors(pilots, basis).transpose(0, 2, 1)  # [pattern, pilot, weight]

    # The estimators believe their basis: the data leaks only as the expanded channel makes it.
    expand = np.linalg.pinv(basis.T)
    tap_prior = expand @ model.jakes() @ expand.conj().T
    data = to_carriers[user.data_carriers]
    leak = (basis.T @ tap_prior @ basis.conj()) * (data.conj().T @ data)
    spread = seen @ np.kron(np.diag(model.profile), tap_prior)
    covariance = spread @ _adjoint(seen) + watch @ leak @ watch.conj().T
    covariance += 10 ** (-setup.air.esn0_db / 10) * np.eye(len(watch))
    gains = np.linalg.pinv(seen) if name == "gce" else _adjoint(np.linalg.solve(covariance, spread))
    gains = gains[np.arange(setup.link.data_symbols) % len(gains)]

    def measure(trial: Trial) -> Samples:
        truth = model.truth(trial)
        weights = gains @ (truth.received @ watch.T)[..., None]
        return {"tap_mse": truth.tap_mse(weights.reshape(len(gains), -1, len(basis)) @ basis)}

    return measure


def _basis(model: SymbolModel, name: str) -> Values:
    """[function, sample]"""
    if name == "kl":
        return model.eigenmodes(_EIGENMODES)[1]
    return model.ramp((np.arange(_EXPONENTIALS) - _EXPONENTIALS // 2) / (2 if name == "gce" else 1))


def _adjoint(matrices: Values) -> Values:
    return matrices.conj().transpose(0, 2, 1)
