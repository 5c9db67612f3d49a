"""Under `pytest --rounding`, each Python process that a test starts finds this file on its path."""

import os

import other_processor

other_processor.imitate(int(os.environ[other_processor.VARIABLE]))
