"""Writes files and folders atomically, and checks beforehand that nothing valuable is replaced."""

import codecs
import csv
import io
import os
import shutil
import stat
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from takeapart.model.errors import Fault, InputError, printable
from takeapart.scratch import require_writable_folder, temporary_path

_TABLE_SUFFIXES = (".csv", ".xlsx", ".xlsm", ".xls", ".ods")
# The zip comment of a plan workbook that takeapart wrote. Any program that saves it drops this.
UNEDITED_MARKER = b"takeapart plan"
# How the CSV files that takeapart writes begin.
_OUTPUT_HEADERS = (
    b"algorithm,measure,runs,",
    b"algorithm,seconds,",
    b"input,result,status,",
    b"job,step,machine,rework time (s)",
    b"plan,step,",
)
_ACCESS_LIST = "system.posix_acl_access"


def require_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise InputError if writing `path` would fail, or would destroy an input or a user's tables.

    Call it before a search, so that the user does not learn of the problem only afterwards.
    """
    try:
        if path.is_dir():
            raise InputError(Fault("is a folder; name a file", str(path)))
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise InputError(Fault("is the input; name another file", str(path)))
        if (
            path.exists()
            and path.suffix.lower() in _TABLE_SUFFIXES
            and not _is_earlier_output(path)
        ):
            raise InputError(Fault("may hold someone's tables; name another file", str(path)))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(Fault("cannot be written: it is read-only", str(path)))
        if not _is_pipe_or_device(path):
            require_writable_folder(path.resolve().parent)
    except OSError as error:
        raise write_error(path, error) from None


def write_atomically(path: Path, data: bytes) -> None:
    """Write to a temporary file and rename it, so that `path` is never left half written.

    A pipe or a device is written to directly.
    """
    try:
        if _is_pipe_or_device(path):
            path.write_bytes(data)
            return
        target = path.resolve()
        temporary = temporary_path(target.parent)
        try:
            with temporary.open("xb") as file:
                _copy_permissions(target, temporary)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise write_error(path, error) from None


def require_new_folder(path: Path) -> None:
    """Raise InputError unless `path` is absent or an empty folder, and can be written."""
    try:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(Fault("exists already; name a new place", str(path)))
        require_writable_folder(next(filter(Path.exists, path.resolve().parents)))
    except OSError as error:
        raise write_error(path, error) from None


def write_folder(path: Path, files: Mapping[str, bytes]) -> None:
    """Fill a temporary folder with `files`, keyed by relative path, and move it to `path`."""
    target = path.resolve()
    temporary = temporary_path(target.parent)
    try:
        for name, data in files.items():
            (temporary / name).parent.mkdir(parents=True, exist_ok=True)
            (temporary / name).write_bytes(data)
        if target.exists():
            # The empty folder is kept, because it may be the working directory of a shell.
            for entry in list(temporary.iterdir()):
                entry.rename(target / entry.name)
        else:
            temporary.rename(target)
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Encode rows as CSV. Text beyond ASCII gets the byte order mark by which Excel knows UTF-8."""
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def csv_text_cell(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return ("'" if cell.startswith(("=", "+", "-", "@")) else "") + printable(cell)


def write_error(path: Path, error: OSError) -> InputError:
    """Return the InputError that reports a failed write."""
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


def _is_earlier_output(path: Path) -> bool:
    """Whether a CSV file or workbook is the output of an earlier run, and so safe to replace."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(64).removeprefix(codecs.BOM_UTF8)
        file.seek(max(0, path.stat().st_size - len(UNEDITED_MARKER)))
        return start.startswith(_OUTPUT_HEADERS) or file.read() == UNEDITED_MARKER


def _is_pipe_or_device(path: Path) -> bool:
    """Whether `path` is a pipe or a device, which must be written to and never replaced."""
    return path.exists() and not path.is_file()
