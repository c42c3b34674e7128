SELECT symbol, trade_date FROM work.blocks WHERE list_contains($symbols::VARCHAR[], symbol)
UNION SELECT symbol, trade_date FROM daily_quality WHERE list_contains($symbols::VARCHAR[], symbol)
