"""Checking how a source was read against what its rows show. docs/evidence.md gives the rules in words.

`footprint` sums the rows up minute by minute, and `examining` puts four questions to that summary: the dating of
nights, the clock, the calendar, and what each timestamp marks.

Each threshold says where it comes from. One that is *tuned* has no derivation. Check a change to it against the
generated markets of tests/intake/test_readings.py and the real files of tests/real_data/test_evidence.py.
"""
