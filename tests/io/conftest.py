import pytest


@pytest.fixture
def file(tmp_path, monkeypatch):
    """Write text or bytes into an empty working folder, and return the file's name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="in.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write
