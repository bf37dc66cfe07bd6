"""Temporary files in a given folder.

The module `tempfile` is of no use for this. On Windows it takes a denied folder for a clash of
names, and tries two thousand million others (CPython issue 66305).
"""

import secrets
from pathlib import Path

PATTERN = ".takeapart-*.tmp"


def temporary_path(folder: Path) -> Path:
    """A path that no other thread, process or computer will choose."""
    return folder / PATTERN.replace("*", secrets.token_hex(8))


def require_writable_folder(folder: Path) -> None:
    """Raises OSError unless a file can be created in the folder."""
    probe = temporary_path(folder)
    probe.touch(exist_ok=False)
    probe.unlink(missing_ok=True)
