"""Transmits from a radio as one or more users. This command has not met hardware."""

import argparse
import contextlib
from typing import BinaryIO

from .._radio.user_station import Job, transmit
from .radio_options import add_radio_arguments, link_and_settings, show_status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--user",
        required=True,
        type=int,
        nargs="+",
        metavar="N",
        help="the users to play; their antennas take the radio's channels in this order",
    )
    packets = parser.add_mutually_exclusive_group()
    packets.add_argument(
        "--count", type=int, default=0, metavar="N", help="numbered packets; default until Ctrl-C"
    )
    packets.add_argument(
        "--send", nargs="+", default=[], metavar="FILE", help="one for each user; - reads stdin"
    )
    parser.add_argument(
        "--timing-advance",
        type=float,
        default=0.0,
        metavar="SAMPLES",
        help="send this much ahead of the PPS grid",
    )
    add_radio_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    link, settings = link_and_settings(arguments)
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(_unbuffered(name)) for name in arguments.send]
        job = Job(arguments.user, files, arguments.count, arguments.gap, arguments.timing_advance)
        print(transmit(link, settings, job, show_status))


def _unbuffered(name: str) -> BinaryIO:
    return open(0 if name == "-" else name, "rb", buffering=0, closefd=name != "-")
