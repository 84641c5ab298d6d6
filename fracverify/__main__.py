"""Run the command line as ``python -m fracverify``."""

import sys

from fracverify.cli import main

if __name__ == "__main__":
    sys.exit(main())
