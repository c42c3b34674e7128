-- A day with rows whose market has not closed yet stays on the queue.
SELECT symbol, trade_date FROM work.queued WHERE stage = 'clean'
EXCEPT
SELECT symbol, trade_date FROM work.blocks_in_force JOIN work.trading_days USING (symbol, trade_date)
WHERE close_ns > $as_of_ns
