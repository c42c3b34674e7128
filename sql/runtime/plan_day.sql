SELECT symbol, trade_date, true AS is_changed, row_number() OVER (ORDER BY symbol, trade_date) - 1 AS start
FROM work.queued WHERE stage = $stage
ORDER BY symbol, trade_date
