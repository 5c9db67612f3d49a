"""This package holds the measurements, claims and plots that go beyond the paper."""
