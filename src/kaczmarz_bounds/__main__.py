"""``python -m kaczmarz_bounds``."""

import sys

from .cli import main

sys.exit(main())
