"""`python -m tempoexpress` runs the command line."""

import sys

from tempoexpress.cli import main

sys.exit(main())
