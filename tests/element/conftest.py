import pytest


@pytest.fixture
def save(tmp_path):
    """Write text to a file in the test's folder. The default name says nothing of the format."""

    def write(text, name="export.dat"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write
