from functools import partial

import pytest
from gnuradio import soapy, uhd
from gnuradio.ofdma._cli import main
from gnuradio.ofdma._radio import pulses
from radio import stand_ins


@pytest.fixture(autouse=True)
def world(monkeypatch):
    """Replaces every real source and sink, since opening one can broadcast on the network."""
    world = stand_ins.World()
    monkeypatch.setattr(uhd, "usrp_source", partial(stand_ins.UsrpSource, world))
    monkeypatch.setattr(uhd, "usrp_sink", partial(stand_ins.UsrpSink, world))
    monkeypatch.setattr(soapy, "source", partial(stand_ins.SoapySource, world))
    monkeypatch.setattr(soapy, "sink", partial(stand_ins.SoapySink, world))
    monkeypatch.setattr(pulses, "_POLL", 0.001)
    yield world
    assert not world.broken_rules


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `gr-ofdma NAME` on the preset "radio" at 200 kS/s, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        name, *flags = line.split()
        usual = ["--link", "radio", "--frequency", "915e6", "--sample-rate", "200e3"]
        returned = main([name, *usual, *flags])
        printed = "".join(capsys.readouterr())
        assert returned == status, printed
        return printed

    return run
