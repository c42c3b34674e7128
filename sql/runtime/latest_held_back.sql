SELECT symbol, trade_date, status, reasons FROM daily_quality WHERE status IN ('quarantined', 'missing')
ORDER BY trade_date DESC, symbol LIMIT $most
