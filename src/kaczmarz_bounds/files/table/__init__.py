"""This folder reads tables of delimited text, as people and spreadsheets save them."""
