import pytest

import rumormill as rm
from rumormill.planning.loading import resolve


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes under a name, and opens that file."""

    def read(content, name="network.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return resolve(path, **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, name="network.txt", **options):
        with pytest.raises(rm.TopologyError) as caught:
            read(content, name, **options)
        assert name in str(caught.value)
        return str(caught.value)

    return refusal
