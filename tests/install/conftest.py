import os
import subprocess
from pathlib import Path

import pytest
from gnuradio.ofdma import _native


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def build():
    """The build folder that the module under test comes from."""
    return Path(_native.__file__).parents[3]


@pytest.fixture
def shell(tmp_path):
    """Runs a command as a new user would: outside the checkout, and with none of its settings."""
    checkout_settings = ("PYTHON", "GRC_", "GR_CONF_", "OPENBLAS_NUM_THREADS", "VIRTUAL_ENV")
    usual = {key: os.environ[key] for key in os.environ if not key.startswith(checkout_settings)}
    usual["PATH"] = os.defpath

    def run(*command, status=0, **environment):
        environment = {key: str(value) for key, value in (usual | environment).items()}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=1800
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture
def check_install(shell, root, tmp_path):
    """Checks what every kind of install offers, in a prefix."""

    def names(folder, pattern):
        return {path.relative_to(folder) for path in folder.rglob(pattern) if path.is_file()}

    def check(prefix, **environment):
        (package,) = prefix.glob("lib/python*/*-packages/gnuradio/ofdma")
        for pattern in ("*.py", "*.toml", "*.css"):
            assert names(package, pattern) == names(root / "python/ofdma", pattern)
        blocks = prefix / "share/gnuradio/grc/blocks"
        examples = prefix / "share/gnuradio/examples/ofdma"
        assert names(blocks, "*.yml") == names(root / "grc", "*.yml") != set()
        assert names(examples, "*.grc") == names(root / "examples", "*.grc") != set()

        command = prefix / "bin/gr-ofdma"
        environment["HOME"] = tmp_path
        assert shell(command, "demo", **environment).count("100 of 100 packets arrived") == 2
        assert str(package) in shell(command, "doctor", GRC_BLOCKS_PATH=blocks, **environment)

    return check
