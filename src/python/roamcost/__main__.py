"""The `roamcost` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Run the command on this process's arguments, and exit with its status."""
    # Python's own handler would only make a note for later.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.run_command(["roamcost", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
