"""This folder has one reader for each format other than delimited text."""
