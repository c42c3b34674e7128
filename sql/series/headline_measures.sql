-- Some measures of the symbols in `days`: one row for each measure and day.
SELECT symbol, trade_date, measure, value, error_variance, n_returns, m.sampling
FROM daily_measures m
JOIN (SELECT symbol, trade_date, sampling FROM daily_quality SEMI JOIN days USING (symbol)) q USING (symbol, trade_date)
WHERE {is_headline}
