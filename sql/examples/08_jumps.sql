-- The clearest jumps, each with its time and its share of the day's variance
SELECT symbol, trade_date, local_start, 100 * size AS move_pct, statistic, size ^ 2 / value AS variance_share
FROM intraday_jumps JOIN daily_measures USING (symbol, trade_date, sampling)
WHERE measure = 'rv' ORDER BY abs(statistic) DESC LIMIT 10;
