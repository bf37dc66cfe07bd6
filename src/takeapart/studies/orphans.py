"""Ends a worker process when the process that started it has gone, even if that was killed."""

import os
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module

_POLL_SECONDS = 0.2


def exit_with(parent: int) -> None:
    """Have this process exit as soon as the one with the id `parent` has."""

    def follow() -> None:
        wait_for_exit(parent)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def wait_for_exit(parent: int) -> None:
    if sys.platform == "win32":
        # There an orphan keeps its parent's id, and in a virtual environment that is a launcher's.
        windows = import_module("_winapi")
        with suppress(OSError):  # It has gone already.
            handle = windows.OpenProcess(windows.SYNCHRONIZE, False, parent)
            windows.WaitForSingleObject(handle, windows.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
