import errno
import os
import signal
import subprocess
import sys
import types
import warnings

import pytest
from gnuradio.ofdma import _cli


@pytest.fixture
def command(monkeypatch):
    """Runs `gr-ofdma trial ARGS`, where the command's body is the given function."""

    def call(body, *arguments):
        module = types.ModuleType("trial")
        module.add_arguments = lambda parser: parser.add_argument("--count", type=int)
        module.run = body
        monkeypatch.setitem(sys.modules, "gnuradio.ofdma._cli.trial", module)
        monkeypatch.setitem(_cli.COMMANDS, "trial", "a trial")
        return _cli.main(["trial", *arguments])

    return call


def raising(error):
    def body(_):
        raise error

    return body


def test_a_command_gets_its_arguments_and_sets_the_status(command):
    assert command(lambda arguments: arguments.count, "--count", "3") == 3
    assert command(lambda _: None) == 0


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (ValueError("fft_len is odd"), "fft_len is odd"),
        (OSError(errno.ENOENT, "No such file", "a.toml"), "a.toml: No such file"),
        (ValueError("key \x1b[2J"), "key \\x1b[2J"),
        (MemoryError(), "out of memory"),
    ],
)
def test_bad_input_is_one_message_and_status_2(command, capsys, error, message):
    assert command(raising(error)) == 2
    assert capsys.readouterr().err == f"gr-ofdma: error: {message}\n"


def test_a_bad_flag_is_one_message_too(command, capsys):
    assert command(lambda _: 0, "--count", "many") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "--count" in line and "many" in line


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_interrupts(command, capsys, number):
    assert command(lambda _: signal.raise_signal(number)) == 130
    assert capsys.readouterr().err == "gr-ofdma: interrupted\n"


def test_a_warning_is_a_line_and_no_error(command, capsys):
    assert command(lambda _: warnings.warn("a short file", stacklevel=1)) == 0
    assert capsys.readouterr().err == "gr-ofdma: warning: a short file\n"


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "gnuradio.ofdma", "--help"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert done.stderr == b""
    assert done.returncode in (0, 141)  # argparse ignores the failure where stdout is unbuffered


def test_closed_standard_streams(command, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert command(lambda _: print("a table")) == 0
    assert command(raising(ValueError("bad"))) == 2
