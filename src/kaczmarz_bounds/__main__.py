"""This module lets ``python -m kaczmarz_bounds`` run the command line."""

import sys

from .cli.main import main

sys.exit(main())
