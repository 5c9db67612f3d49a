"""This folder defines `Algorithm`, and calls the functions of a user's own method."""
