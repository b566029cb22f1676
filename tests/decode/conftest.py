import pytest
from recordings import LINK, traffic


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def recording(tmp_path):
    return traffic().save(tmp_path / "air")


@pytest.fixture
def link_file(tmp_path):
    (tmp_path / "link.toml").write_text(LINK.to_toml())
    return tmp_path / "link.toml"
