"""The Uplink Receiver block."""

from gnuradio import gr

from .. import _native
from .._link import Link
from .methods import Settings, choose


class uplink_receiver(gr.hier_block2):
    """The whole receiver: Frame Sync, CP Removal + FFT, a tracker, a detector and the Decoder.

    Inputs: complex samples, one port for each receive antenna.

    Message outputs: `packets` from the decoder, `channel` from the tracker, and `points` from
    the detector. The stages are the attributes `sync`, `fft`, `tracker`, `detector` and
    `decoder`; a detector that replaces the tracker is both.
    """

    def __init__(
        self,
        link: Link,
        tracker: str = "sekf",
        detector: str = "qrdm",
        threads: int = 1,
        tracker_settings: Settings | None = None,
        detector_settings: Settings | None = None,
    ) -> None:
        tracking, detecting = choose(tracker, detector)
        antennas = gr.io_signature(link.rx_antennas, link.rx_antennas, gr.sizeof_gr_complex)
        super().__init__("uplink_receiver", antennas, gr.io_signature(0, 0, 0))

        self.sync = _native.frame_sync(link)
        self.fft = _native.cp_removal_fft(link)
        self.detector = self.tracker = detecting.make_block(link, detector_settings, threads)
        self.decoder = _native.decoder(link)
        for antenna in range(link.rx_antennas):
            self.connect((self, antenna), (self.sync, antenna))
        self.connect(self.sync, self.fft, self.detector, self.decoder)
        if tracking:
            self.tracker = tracking.make_block(link, tracker_settings, threads)
            self.connect(self.fft, self.tracker, (self.detector, 1))

        ports = {"packets": self.decoder, "channel": self.tracker, "points": self.detector}
        for port, stage in ports.items():
            self.message_port_register_hier_out(port)
            self.msg_connect(stage, port, self, port)

    def set_report_every(self, frames: int) -> None:
        """Sends `channel` and `points` for only one frame in this many."""
        self.tracker.set_report_every(frames)
        self.detector.set_report_every(frames)
