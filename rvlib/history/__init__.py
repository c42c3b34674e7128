"""The daily figures that filters and forecasts take: of one symbol, or of several end to end. Internal."""
