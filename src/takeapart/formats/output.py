"""Writes a file whole or not at all."""

import codecs
import os
import shutil
import stat
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from takeapart.model.errors import Fault, InputError
from takeapart.scratch import require_writable_folder, temporary_path

_TABLE_SUFFIXES = (".csv", ".xlsx", ".xlsm", ".xls", ".ods")
# The comment of a workbook that we wrote. Saving it again, in any program, drops it.
UNTOUCHED = b"takeapart plan"
_OUR_HEADERS = (b"algorithm,measure,runs,", b"algorithm,seconds,", b"input,result,status,")
_ACCESS_LIST = "system.posix_acl_access"


def require_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path now that would fail, or destroy an input, once the search is over."""
    try:
        if path.is_dir():
            raise InputError(Fault("is a folder; name a file", str(path)))
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise InputError(Fault("is the input; name another file", str(path)))
        if path.exists() and path.suffix.lower() in _TABLE_SUFFIXES and not _is_ours(path):
            raise InputError(Fault("may hold someone's tables; name another file", str(path)))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(Fault("cannot be written: it is read-only", str(path)))
        if not _is_stream(path):
            require_writable_folder(path.resolve().parent)
    except OSError as error:
        raise unwritable(path, error) from None


def write_whole(path: Path, data: bytes) -> None:
    try:
        if _is_stream(path):
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = temporary_path(target.parent)
        try:
            with draft.open("xb") as file:
                _copy_permissions(target, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def require_new_folder(path: Path) -> None:
    try:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(Fault("exists already; name a new place", str(path)))
        require_writable_folder(next(filter(Path.exists, path.resolve().parents)))
    except OSError as error:
        raise unwritable(path, error) from None


def write_folder(path: Path, files: Mapping[str, bytes]) -> None:
    """A new folder, whole or not at all."""
    target = path.resolve()
    draft = temporary_path(target.parent)
    try:
        for name, data in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)
        if target.exists():  # and is empty, but may be where a shell stands
            for entry in list(draft.iterdir()):
                entry.rename(target / entry.name)
        else:
            draft.rename(target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(Fault(f"cannot be written: {error.strerror}", str(path)))


def _copy_permissions(old: Path, new: Path) -> None:
    """Give a file the owner, group, mode and access list of the one that it will replace.

    Each is copied as far as the user and the file system allow.
    """
    try:
        status = old.stat()
    except FileNotFoundError:
        return
    if hasattr(os, "chown"):
        for owner, group in (-1, status.st_gid), (status.st_uid, -1):
            with suppress(OSError):
                os.chown(new, owner, group)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(status.st_mode))
    if hasattr(os, "getxattr"):
        with suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))


def _is_ours(path: Path) -> bool:
    """Whether a table is one that an earlier run wrote, and that nobody has typed or edited."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(64).removeprefix(codecs.BOM_UTF8)
        file.seek(max(0, path.stat().st_size - len(UNTOUCHED)))
        return start.startswith(_OUR_HEADERS) or file.read() == UNTOUCHED


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and never replaced."""
    return path.exists() and not path.is_file()
