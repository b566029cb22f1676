"""Other radios, through gr-soapy. Its sink passes on no time, so it cannot keep to a PPS grid."""

from .radio import Radio, Settings


class Soapy(Radio):
    find_command = "SoapySDRUtil --find"

    def __init__(
        self, settings: Settings, sample_rate: float, antennas: int, transmit: bool
    ) -> None:
        super().__init__(settings, sample_rate)
        if settings.pps:
            raise ValueError(
                "--pps needs --driver uhd, as gr-soapy has no timed bursts; "
                "to align users without it, let one radio play them all"
            )
        if settings.subdev or settings.channels_for(antennas) != list(range(antennas)):
            raise ValueError("--subdev and --channels need --driver uhd; gr-soapy counts from 0")
        with self._opening():
            from gnuradio import soapy

            make = soapy.sink if transmit else soapy.source
            unset = [""] * antennas
            self.block = make(settings.args, "fc32", antennas, "", "", unset, unset)
        with self._tuning():
            if settings.clock_source:
                self.block.set_clock_source(settings.clock_source)
            for channel in range(antennas):
                self._tune(channel)

    def start_soon(self) -> float:
        """The channels form one stream, which the driver starts as a whole."""
        return self.now()

    def _tune(self, channel: int) -> None:
        block, settings = self.block, self.settings
        block.set_sample_rate(channel, self.sample_rate)
        block.set_frequency(channel, settings.frequency)
        if settings.antenna:
            block.set_antenna(channel, settings.antenna)
        if settings.gain is not None:
            if block.has_gain_mode(channel):  # automatic gain would override it
                block.set_gain_mode(channel, False)
            block.set_gain(channel, settings.gain)
        self._confirm(
            block.get_sample_rate(channel), block.get_frequency(channel), block.get_gain(channel)
        )
