-- How many returns the days that are queued for a stage have on their grids, on average.
SELECT sum(n_returns) / count(DISTINCT (symbol, trade_date)) FROM daily_measures
SEMI JOIN (FROM work.pending WHERE stage = $stage) USING (symbol, trade_date)
WHERE measure = 'rv'
