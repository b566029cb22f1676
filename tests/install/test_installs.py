"""The three ways to install. None of them touches the system."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    Path("/usr/lib/python3/dist-packages/gnuradio/ofdma").exists(),
    reason="the installed .deb would hide these copies",
)


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="this is not Debian")
def test_deb(shell, build, tmp_path, check_install):
    shell("cpack", "--config", build / "CPackConfig.cmake", "-B", tmp_path)
    (deb,) = tmp_path.glob("gr-ofdma_*.deb")

    depends = shell("dpkg-deb", "--field", deb, "Depends")
    for package in ("gnuradio ", "libgnuradio-runtime", "libfftw3-single3", "python3-scipy"):
        assert package in depends
    assert "Inst gr-ofdma " in shell("apt-get", "install", "--simulate", deb)
    listing = shell("dpkg-deb", "--contents", deb).splitlines()
    assert all(re.match(r"[d-]rw.r-.r-. root/root .* \./(usr/.*)?$", line) for line in listing)

    shell("dpkg-deb", "--extract", deb, "unpacked")
    prefix = tmp_path / "unpacked/usr"
    check_install(prefix, PYTHONPATH=prefix / "lib/python3/dist-packages")


def test_cmake_install_serves_python_and_cxx(shell, build, tmp_path, check_install):
    prefix = tmp_path / "a prefix"
    shell("cmake", "--install", build, "--prefix", prefix)
    assert "PYTHONPATH" in shell(prefix / "bin/gr-ofdma", "demo", status=2)
    (packages,) = prefix.glob("lib/python*/*-packages")
    check_install(prefix, PYTHONPATH=packages)

    program = Path(__file__).with_name("program")
    shell("cmake", "-S", program, "-B", "program", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", "program")
    assert "10 packets arrived intact" in shell("program/loopback", HOME=tmp_path)


@pytest.fixture
def repository(root, tmp_path):
    """The working tree as a repository, since pip would see only what is committed."""
    if not (root / ".git").exists():
        pytest.skip("this is not a git checkout")
    copy = tmp_path / "repository"
    subprocess.run(["git", "init", "--quiet", copy], check=True)
    git = ["git", f"--git-dir={copy}/.git", f"--work-tree={root}"]
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    subprocess.run([*git, "add", "--all"], cwd=root, check=True)
    subprocess.run([*git, *author, "commit", "--quiet", "--no-gpg-sign", "-mtest"], check=True)
    return copy


def test_pip_from_git(shell, build, repository, tmp_path, check_install):
    venv = tmp_path / "venv"
    shell(sys._base_executable, "-m", "venv", "--system-site-packages", "--without-pip", venv)
    # With the checkout's settings, ccache has every object already.
    cache = dict(re.findall(r"^(\w+):\w+=(.*)$", (build / "CMakeCache.txt").read_text(), re.M))
    shell(
        *(sys.executable, "-m", "pip", "--python", venv / "bin/python"),
        *("install", f"git+{repository.as_uri()}"),
        CXX=cache["CMAKE_CXX_COMPILER"],
        OFDMA_UNITY=cache["OFDMA_UNITY"],
        TMPDIR=tmp_path,
        CCACHE_BASEDIR=tmp_path,
    )

    (packages,) = venv.glob("lib/python*/site-packages")
    assert [path.name.split("-")[0] for path in packages.glob("*.dist-info")] == ["gr_ofdma"]
    assert not (packages / "gnuradio/__init__.py").exists()  # that is GNU Radio's
    check_install(venv)
    advice = shell(venv / "bin/gr-ofdma", "doctor", status=1, HOME=tmp_path)
    assert f"GRC_BLOCKS_PATH={venv}/share/gnuradio/grc/blocks" in advice
