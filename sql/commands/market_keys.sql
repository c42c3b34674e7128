SELECT symbol, calendar, hours, venue, sampling FROM symbols
