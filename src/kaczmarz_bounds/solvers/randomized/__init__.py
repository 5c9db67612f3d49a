"""This folder runs the paper's six methods, under each step rule."""
