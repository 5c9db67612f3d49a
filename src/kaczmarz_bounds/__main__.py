"""``python -m kaczmarz_bounds``."""

import sys

from .cli.main import main

sys.exit(main())
