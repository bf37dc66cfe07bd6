"""Ends a worker process when its parent has gone, even if the parent was killed."""

import os
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module

_POLL_SECONDS = 0.2


def exit_with(parent: int) -> None:
    """Make this process exit as soon as the process with the id `parent` has exited."""

    def follow() -> None:
        wait_for_exit(parent)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def wait_for_exit(parent: int) -> None:
    if sys.platform == "win32":
        # On Windows, getppid does not change when the parent exits. In a virtual environment it
        # also gives the id of a launcher.
        windows = import_module("_winapi")
        with suppress(OSError):  # It has gone already.
            handle = windows.OpenProcess(windows.SYNCHRONIZE, False, parent)
            windows.WaitForSingleObject(handle, windows.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
