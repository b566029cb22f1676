import itertools
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ofdma
from gnuradio.ofdma._radio import pace, pulses


def test_a_time_tag_after_tuning_is_no_overflow():
    stamps = {0: (2**40, 0.95), 100: (2**40 + 1, 0.05), 200: (2**40 + 1, 0.157)}
    tags = [
        gr.python_to_tag(
            {
                "offset": offset,
                "key": pmt.intern("rx_time"),
                "value": pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction)),
            }
        )
        for offset, (seconds, fraction) in stamps.items()
    ]
    counter, top = ofdma.overflow_counter(1000), gr.top_block()
    top.connect(blocks.vector_source_c(np.zeros(300), tags=tags), counter)
    top.run()
    assert (counter.samples(), counter.overflows(), counter.lost_samples()) == (300, 1, 7)


def test_a_shortfall_is_reported_but_not_the_start(monkeypatch):
    clock = itertools.count(step=pace.WINDOW)
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    watch = pace.Pace(1e6, "slow down")
    watch.check(1_000_000)
    watch.check(4_000_000)
    with pytest.warns(UserWarning, match=r"only 0.5 MS/s .* cannot hold 1 MS/s: slow down"):
        watch.check(5_500_000)


def test_a_lost_pps_is_reported():
    readings = itertools.chain([9.9, 1.0001], itertools.repeat(2.0002))
    radio = SimpleNamespace(now=2.5)
    seen = pulses.Pulses(lambda: next(readings), lambda: radio.now)
    assert seen.since_pulse(3.5 * 1.0001) == pytest.approx(0.5, abs=1e-9)
    radio.now = 5
    with pytest.warns(UserWarning, match="PPS is lost"):
        seen.poll()
