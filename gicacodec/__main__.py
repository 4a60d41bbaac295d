"""`python -m gicacodec` is the `gica` command."""

import sys

from gicacodec.cli import main

if __name__ == "__main__":
    sys.exit(main())
