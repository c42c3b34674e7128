-- All usable days of the symbols in `days`: one row each, with the measures and the target dates as columns.
WITH usable AS (
    SELECT symbol, trade_date, sampling FROM daily_quality SEMI JOIN days USING (symbol)
    WHERE status IN ('ok', 'warning')
),
headline_rows AS (
    SELECT m.* FROM daily_measures m JOIN usable q USING (symbol, trade_date)
    WHERE {is_headline}
),
measures AS (SELECT symbol, trade_date, {columns} FROM headline_rows GROUP BY symbol, trade_date),
trading AS (
    SELECT market, trade_date, ordinal, is_short {targets}
    FROM work.sessions WINDOW next AS (PARTITION BY market ORDER BY trade_date)
)
SELECT symbol, trade_date, usable.sampling, days_per_year, calendar, hours, trading.* EXCLUDE (market, trade_date),
    measures.* EXCLUDE (symbol, trade_date), l.value AS leverage_value, l.error_variance AS leverage_error_variance
FROM usable
JOIN symbols USING (symbol)
JOIN work.markets USING (symbol)
JOIN trading USING (market, trade_date)
LEFT JOIN measures USING (symbol, trade_date)
LEFT JOIN work.daily_leverage l USING (symbol, trade_date)
ORDER BY symbol, trade_date
