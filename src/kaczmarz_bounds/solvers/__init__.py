"""The six methods as compiled code. Private, and independent of ``theory``."""
