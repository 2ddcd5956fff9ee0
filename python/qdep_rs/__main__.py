"""The ``qdep`` command, as the wheel installs it."""

import signal
import sys

from ._core import run_cli


def main() -> int:
    # Python's handler would only note a Ctrl-C, and act on it after the command has finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_cli(["qdep", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
