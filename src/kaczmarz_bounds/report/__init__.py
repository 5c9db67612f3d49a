"""The report: its assembly, rendering and provenance, and the reference run. Private."""
