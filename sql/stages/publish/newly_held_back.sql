SELECT symbol, trade_date, status, reasons FROM published_history
WHERE run_id > $since AND status IN ('quarantined', 'missing')
ORDER BY trade_date DESC, symbol
