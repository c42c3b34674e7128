"""Timestamps in every written form, and the time zones that they are in."""
