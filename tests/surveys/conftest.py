import pytest

from surveys.support import read, save


@pytest.fixture
def read_frame(tmp_path):
    return lambda data, labels=None, suffix=".dta", **options: read(
        save(data, tmp_path / f"survey{suffix}", labels), **options
    )
