"""`python -m edgetrack`."""

import sys

from edgetrack.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
