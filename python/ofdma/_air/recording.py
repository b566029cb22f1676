"""A simulated recording on disk, with what `decode` should make of it."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from .._capture import SigmfWriter
from .._link import Link
from .air import Air
from .traffic import Bits, UserTruth, random_bits, stream_frames

_HEADROOM_DB = 20  # over the mean power, for the peaks of the waveform and of the fading


class _Packets:
    """A source of bits that fills each coded frame with a random packet, and keeps the latest."""

    def __init__(self, link: Link) -> None:
        coded = (k for k, user in enumerate(link.users) if user.coding != "none")
        self._codecs = {user: _native.PacketCodec(link, user) for user in coded}
        self._uncoded = random_bits(link)
        self.latest: dict[int, bytes] = {}

    def __call__(self, user: int, random: np.random.Generator) -> Bits:
        if user not in self._codecs:
            return self._uncoded(user, random)
        self.latest[user] = random.bytes(self._codecs[user].capacity)
        return self._codecs[user].encode(self.latest[user])


def with_headroom(link: Link, air: Air) -> Air:
    """The air, scaled to stay within ±1 unless it has a scale of its own."""
    if "scale" in air.to_dict():
        return air
    gains = 10 ** (np.resize(air.gain_db, len(link.users)) / 10)
    signal = gains @ [len(user.carriers) for user in link.users] / link.fft_len
    noise = 10 ** (-air.esn0_db / 10)
    power = signal * (1 + 10 ** (air.dc_db / 10)) + noise * (1 + 10 ** (air.tone_db / 10))
    power *= 10 ** ((np.max(air.rx_gain_db) + _HEADROOM_DB) / 10)
    return air.replace(scale=float(np.clip(max(power, 1e-30) ** -0.5, 1e-9, 1e9)))


def write_recording(
    folder: Path, link: Link, air: Air, frames: int, datatype: str = "cf32_le", **traffic: Any
) -> int:
    """Writes capture.sigmf-*, expected.jsonl and link.toml, and returns the number of samples.

    `traffic` goes to `stream_frames`. Earlier files stay as they are until all are written.
    """
    packets = _Packets(link)
    pieces = stream_frames(link, air, frames, bit_source=packets, **traffic)
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f"{name}.partial" for name in ("expected.jsonl", "link.toml")}
    samples_written = frames_written = 0
    try:
        drafts["link.toml"].write_text(link.to_toml())
        with (
            SigmfWriter(
                folder / "capture", link, datatype, description=f"Simulated: {air}"
            ) as sink,
            drafts["expected.jsonl"].open("w") as expected,
        ):
            for samples, frame in pieces:
                sink.write(samples)
                samples_written += samples.shape[1]
                for user, truth in frame.users.items() if frame else ():
                    line = _expected(frames_written, truth, packets.latest.get(user))
                    print(json.dumps(line), file=expected)
                frames_written += frame is not None
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    return samples_written


def _expected(frame: int, truth: UserTruth, payload: bytes | None) -> dict[str, Any]:
    line = {
        "frame": frame,
        "user": truth.user,
        "sample": truth.sample,
        "cfo": truth.cfo.mean(axis=(0, 2), dtype=float).round(6).tolist(),
    }
    if payload is None:
        return line | {"bits": np.packbits(truth.bits).tobytes().hex()}
    return line | {"payload": payload.hex(), "crc_ok": True}
