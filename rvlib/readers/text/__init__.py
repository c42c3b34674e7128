"""Delimited text: encodings, lines, delimiters and headers."""
