"""Short recordings of real packets, and `gr-ofdma decode` run on them in this process."""

import functools
import json
from typing import NamedTuple

import numpy as np
from gnuradio import ofdma
from gnuradio.ofdma import _cli, kernels
from gnuradio.ofdma._air import stream_frames
from gnuradio.ofdma._capture import SigmfWriter

CFO = (0.2, -0.3)
LINK = ofdma.Link(
    fft_len=128, cp_len=16, rx_antennas=2, data_symbols=12, sample_rate=1.92e6, user=[{"count": 2}]
)


class Traffic(NamedTuple):
    samples: np.ndarray  # [rx, n], with peaks below 1
    frames: list  # the truth
    payloads: list  # of each user in each frame, in order

    def save(self, stem, link=LINK, **options):
        with SigmfWriter(stem, link, **options) as writer:
            writer.write(self.samples)
        return writer.meta_path


@functools.cache
def traffic(frames=4, presence=1.0, text=b"packet"):
    codecs = [kernels.PacketCodec(LINK, user) for user in range(2)]
    sent = {}

    def bits(user, _):
        payload = b"%s %d" % (text, len(sent))
        sent[len(sent) // 2, user] = payload
        return codecs[user].encode(payload)

    air = ofdma.Air(esn0_db=30, delays=[0, 1], cfo=list(CFO))
    pieces = list(stream_frames(LINK, air, frames, seed=3, presence=presence, bit_source=bits))
    samples = np.concatenate([samples for samples, _ in pieces], axis=1)
    truth = [frame for _, frame in pieces if frame]
    payloads = [sent[index, user] for index, frame in enumerate(truth) for user in frame.users]
    return Traffic(samples * np.float32(0.7 / np.abs(samples).max()), truth, payloads)


def decode(out, *arguments):
    return _cli.main(["decode", *map(str, arguments), "--out", str(out)])


def lines_in(path):
    text = (path / "frames.jsonl" if path.is_dir() else path).read_text()
    assert not text or text.endswith("\n")
    return [json.loads(line) for line in text.splitlines()]


def payloads_in(path):
    return [bytes.fromhex(line["payload"]) for line in lines_in(path) if line["crc_ok"]]
