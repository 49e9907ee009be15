import pytest

from wec_estimation import InputError
from wec_estimation.io._logs import read_log


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    """Read text or bytes as a log, with the keys of a channel map."""
    return lambda content, **channel_map: read_log(saved(content), channel_map)


@pytest.fixture
def refusal(saved):
    """Return the message that refuses a path or a content, having checked its form."""

    def refuse(source, **channel_map):
        path = saved(source) if isinstance(source, str | bytes) else source
        with pytest.raises(InputError) as caught:
            read_log(path, channel_map)
        assert str(caught.value).startswith(f"{path}: ") and caught.value.remedy
        return str(caught.value)

    return refuse
