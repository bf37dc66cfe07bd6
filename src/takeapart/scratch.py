"""Temporary files in a given folder.

The module `tempfile` can hang here. On Windows, up to Python 3.12, it mistakes a denied folder for
a name that is taken, and tries about two billion other names.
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
