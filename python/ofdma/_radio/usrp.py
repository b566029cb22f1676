"""USRPs, through gr-uhd."""

import time
from typing import Any

from .pulses import Pulses
from .radio import Radio, RadioError, Settings, explained

_START_DELAY = 0.5  # seconds for the flowgraph to start and fill its buffers
_LOCK_POLLS = 30
_LOCK_POLL = 0.1  # seconds


class Usrp(Radio):
    find_command = "uhd_find_devices"
    burst_len_tag = "burst_len"

    def __init__(
        self, settings: Settings, sample_rate: float, antennas: int, transmit: bool
    ) -> None:
        super().__init__(settings, sample_rate)
        channels = settings.channels_for(antennas)
        self._transmit = transmit
        # A receiver keeps the date, for its recordings. A transmitter counts from zero, since
        # times pass through a double, which resolves only 0.2 µs of a date.
        self.epoch = 0 if transmit else int(time.time())
        with self._opening():
            from gnuradio import uhd

            self._uhd = uhd
            stream = uhd.stream_args(cpu_format="fc32", channels=channels)
            if transmit:
                self.block = uhd.usrp_sink(settings.args, stream, self.burst_len_tag)
            else:
                self.block = uhd.usrp_source(settings.args, stream)
        self._boards = range(self.block.get_num_mboards())
        if len(self._boards) > 1 and not (settings.pps and settings.clock_source):
            raise RadioError("several USRPs act as one only with both --clock-source and --pps")
        with self._tuning():
            self._choose_sources()
            self._tune(antennas)
        self._set_time()  # last, as a new sample rate can change the rate of the clock

    def now(self) -> float:
        return self._seconds(self.block.get_time_now())

    def start_soon(self) -> float:
        start = self.now() + _START_DELAY
        if not self._transmit:  # a timed start aligns the channels; bursts carry their own times
            self.block.set_start_time(self._time_spec(start))
        return start

    def _choose_sources(self) -> None:
        for board in self._boards:
            if self.settings.subdev:
                self.block.set_subdev_spec(self.settings.subdev, board)
            if self.settings.clock_source:
                self.block.set_clock_source(self.settings.clock_source, board)
            if self.settings.pps:
                self.block.set_time_source(self.settings.pps, board)
        if self.settings.clock_source not in (None, "internal"):
            self._await_lock("ref_locked", "Check the 10 MHz cable, or leave out --clock-source")
        if self.settings.pps == "gpsdo":
            self._await_lock("gps_locked", "Give its antenna a view of the sky and some minutes")

    def _await_lock(self, sensor: str, advice: str) -> None:
        boards = [b for b in self._boards if sensor in self.block.get_mboard_sensor_names(b)]
        for _ in range(_LOCK_POLLS):
            if all(self.block.get_mboard_sensor(sensor, board).to_bool() for board in boards):
                return
            time.sleep(_LOCK_POLL)
        raise RadioError(f"the radio's sensor {sensor} stays false. {advice}")

    def _tune(self, antennas: int) -> None:
        """gr-uhd numbers channels by the block's ports, not as the device does."""
        block, settings = self.block, self.settings
        block.set_samp_rate(self.sample_rate)
        for port in range(antennas):
            block.set_center_freq(settings.frequency, port)
            if settings.antenna:
                block.set_antenna(settings.antenna, port)
            if settings.gain is not None:
                block.set_gain(settings.gain, port)
            self._confirm(block.get_samp_rate(), block.get_center_freq(port), block.get_gain(port))

    def _set_time(self) -> None:
        if not self.settings.pps:
            self.block.set_time_now(self._time_spec(self._wanted_time()), self._uhd.ALL_MBOARDS)
            return
        with explained("the radio sees no PPS", "Check its cable and level, or leave out --pps"):
            # That call waits for one pulse, and sets the time at the next.
            self.block.set_time_unknown_pps(self._time_spec(int(self._wanted_time()) + 2))
            self.pulses = Pulses(lambda: self._seconds(self.block.get_time_last_pps()), self.now)

    def _wanted_time(self) -> float:
        return 0.0 if self._transmit else time.time() - self.epoch

    def _seconds(self, time_spec: Any) -> float:
        return time_spec.get_full_secs() - self.epoch + time_spec.get_frac_secs()

    def _time_spec(self, seconds: float) -> Any:
        return self._uhd.time_spec(self.epoch + int(seconds), float(seconds % 1))
