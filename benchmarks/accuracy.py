"""Loss against the genie, in dB, with sync and noise estimation included.

    ./run python benchmarks/accuracy.py paper-2x2 radio --tracker sekf --frames 400
    ./run python benchmarks/accuracy.py --impairments

All receivers get the same draws. The interval is a 95% bootstrap over frames. `missed` and
`invented` count each user's frame by itself.
"""

import argparse
import contextlib
import io
import itertools
import json
import tempfile
import tomllib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.ofdma import Link, _cli, kernels
from gnuradio.ofdma._air import (
    LOSSES_DB,
    SCENARIO_NAMES,
    Batch,
    HeardFrame,
    Scenario,
    Score,
    draw_frames,
    genie_errors,
    scenario,
    score,
)
from gnuradio.ofdma._air.impairments import IMPAIRMENTS, impaired
from gnuradio.ofdma._air.scenarios import preset_of
from gnuradio.ofdma._capture import SigmfWriter

BATCH_SAMPLES = 300_000
COLUMNS = f"{'frames':>6} {'BER':>8} {'genie':>8} {'loss':>6} {'interval':>14} missed invented"

Receive = Callable[[Batch], Iterable[Any]]


@dataclass(frozen=True)
class Result:
    score: Score
    genie: np.ndarray

    @property
    def loss(self) -> float:
        return self.score.loss(self.genie)

    def __str__(self) -> str:
        low, high = self.score.loss_interval(self.genie)
        genie_ber = self.genie[:, LOSSES_DB.index(0)].sum() / self.score.bits.sum()
        return (
            f"{len(self.genie):6} {self.score.ber:8.2e} {genie_ber:8.2e} {self.loss:6.2f} "
            f"{low:5.2f} to {high:5.2f} {self.score.missed:6} {self.score.invented:8}"
        )


def through_decode(_: Link, tracker: str, detector: str, **settings: Any) -> Receive:
    flags = ["--tracker", tracker, "--detector", detector]
    for stage in ("tracker", "detector"):
        flags += [f"--set={stage}.{k}={v}" for k, v in settings[f"{stage}_settings"].items()]

    def receive(batch: Batch) -> Iterator[HeardFrame]:
        with tempfile.TemporaryDirectory() as folder:
            with SigmfWriter(Path(folder, "capture"), batch.link) as writer:
                writer.write(batch.samples)
            command = ["decode", str(writer.meta_path), "--out", folder]
            said = io.StringIO()
            with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
                status = _cli.main(command + flags)
            if status != 0:
                raise SystemExit(said.getvalue())
            lines = Path(folder, "frames.jsonl").read_text().splitlines()
        for line in map(json.loads, lines):
            packed = np.frombuffer(bytes.fromhex(line["bits"]), np.uint8)
            bits = np.unpackbits(packed, count=batch.link.users[line["user"]].bits_per_frame)
            yield HeardFrame(line["sample"], {line["user"]: bits})

    return receive


def through_kernels(link: Link, tracker: str, detector: str, **settings: Any) -> Receive:
    receiver = kernels.Receiver(link, tracker, detector, **settings)
    return lambda batch: receiver.receive(batch.samples)


def receivers(link: Link, options: argparse.Namespace) -> dict[str, Receive]:
    settings = {key: getattr(options, key) for key in ("tracker_settings", "detector_settings")}
    make = through_decode if options.decode else through_kernels
    pairs = itertools.product(options.tracker, options.detector)
    return {"+".join(pair): make(link, *pair, **settings) for pair in pairs}


def measure(case: Scenario, frames: int, options: argparse.Namespace) -> dict[str, Result]:
    chosen = receivers(case.link, options)
    scores: dict[str, list[Score]] = {name: [] for name in chosen}
    genie = []
    per_batch = max(1, BATCH_SAMPLES // case.link.frame_len)
    for done in range(0, frames, per_batch):
        count, seed = min(per_batch, frames - done), (options.seed << 32) + done
        batch = draw_frames(case.link, case.air, count, seed, presence=case.presence)
        genie.append(genie_errors(batch, case.scored_users))
        for name, receive in chosen.items():
            scores[name].append(score(batch, receive(batch), case.scored_users))
    return {name: Result(reduce(add, scores[name]), np.concatenate(genie)) for name in chosen}


def scenario_for(name: str, options: argparse.Namespace) -> Scenario:
    case = scenario(name)
    if options.links:
        waveform = "radio" if case.name.startswith("radio") else preset_of(case.name)
        path = options.links / waveform / "link.toml"
        if path.exists():
            link = Link.load(path).replace(coding="none", doppler=case.link.channel.doppler)
            case = scenario(name, link)
        else:
            print(f"(there is no {path}, so {name} uses its preset)")
    return replace(case, air=case.air.replace(**options.air))


def print_scenarios(options: argparse.Namespace) -> None:
    print(f"{'scenario':16}{'receiver':15}{COLUMNS}")
    for name in options.names or SCENARIO_NAMES:
        for receiver, result in measure(
            scenario_for(name, options), options.frames, options
        ).items():
            print(f"{name:16}{receiver:15}{result}", flush=True)


def print_impairments(options: argparse.Namespace) -> None:
    plain = scenario_for("radio", options)
    cases = {name: impaired(name, plain) for name in options.names or IMPAIRMENTS}
    print(f"{'impairment':16}{'receiver':15}{COLUMNS}  extra")
    baseline = measure(plain, options.frames, options)
    for receiver, result in baseline.items():
        print(f"{'none':16}{receiver:15}{result}", flush=True)
    for name, case in cases.items():
        frames = max(1, options.frames * plain.link.symbols // case.link.symbols)
        for receiver, result in measure(case, frames, options).items():
            extra = result.loss - baseline[receiver].loss
            print(f"{name:16}{receiver:15}{result} {extra:+6.2f}", flush=True)


def inline_table(text: str) -> dict[str, Any]:
    return tomllib.loads(f"keys = {{{text}}}")["keys"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    option = parser.add_argument
    option("names", nargs="*", help="scenarios, or impairments (default: all)")
    option("--impairments", action="store_true", help=f"on radio: {', '.join(IMPAIRMENTS)}")
    option("--tracker", nargs="+", default=["sekf"])
    option("--detector", nargs="+", default=["qrdm"])
    option("--frames", type=int, default=200)
    option("--seed", type=int, default=0)
    option("--decode", action="store_true", help="go through files and the decode command")
    option("--links", type=Path, metavar="DIR", help="use DIR/NAME/link.toml in place of presets")
    for keys, example in (
        ("--air", "esn0_db = 20, doppler = 0"),
        ("--tracker-settings", "passes = 5"),
        ("--detector-settings", "survivors = 16"),
    ):
        option(keys, type=inline_table, default={}, metavar="KEYS", help=f"such as '{example}'")
    options = parser.parse_args()
    if options.frames < 1:
        parser.error("--frames must be at least 1")
    try:
        (print_impairments if options.impairments else print_scenarios)(options)
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
