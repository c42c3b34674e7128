SELECT symbol, calendar, hours, venue, sampling FROM symbols WHERE NOT list_contains($portfolios::VARCHAR[], symbol)
