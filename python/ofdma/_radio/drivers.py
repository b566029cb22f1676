"""The drivers, by the names that users choose them with."""

from .._link import Link
from .radio import Radio, Settings
from .soapy import Soapy
from .usrp import Usrp

DRIVERS: dict[str, type[Usrp] | type[Soapy]] = {"uhd": Usrp, "soapy": Soapy}


def open_radio(settings: Settings, link: Link, antennas: int, *, transmit: bool) -> Radio:
    assert link.sample_rate
    return DRIVERS[settings.driver](settings, link.sample_rate, antennas, transmit)
