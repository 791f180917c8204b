"""The `lahar` command."""

import signal
import sys

from . import _native


def main() -> None:
    # Python's own handler would only note a Ctrl-C, for an interpreter that does not run again until the command ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["lahar", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
