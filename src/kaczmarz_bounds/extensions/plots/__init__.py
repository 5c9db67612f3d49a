"""This package draws the extensions' figures."""
