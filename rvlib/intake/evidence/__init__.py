"""Checking how a file was read against what its rows show. docs/evidence.md gives the rules in words.

`footprint` sums the rows up minute by minute, and `examining.examine` puts four questions to that summary: the
dating of nights, the clock, the calendar, and what each timestamp marks. Each answer is a `Finding`.
"""
