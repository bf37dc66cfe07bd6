"""The entry point of the `takeapart` command."""

import gc

from takeapart.cli.app import main

# Importing Numba creates a million long-lived objects. At the default threshold, the garbage
# collector would spend a third of a short run scanning them.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def run() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
