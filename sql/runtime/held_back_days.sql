-- The latest days that a run checked and held back.
SELECT symbol, trade_date, status, reasons FROM daily_quality
SEMI JOIN (FROM day_runs WHERE stage IN ('check', 'portfolio') AND run_id = $run_id) USING (symbol, trade_date)
WHERE status IN ('quarantined', 'missing')
ORDER BY trade_date DESC, symbol LIMIT $most
