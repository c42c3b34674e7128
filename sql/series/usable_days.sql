-- All usable days of the symbols in `days`, each with its calendar and the target dates of its forecasts.
WITH trading AS (
    SELECT market, trade_date, ordinal, is_short {targets}
    FROM work.sessions WINDOW next AS (PARTITION BY market ORDER BY trade_date)
),
markets AS (
    SELECT symbol, market, days_per_year, calendar, hours FROM symbols JOIN work.markets USING (symbol) SEMI JOIN days USING (symbol)
)
SELECT symbol, trade_date, sampling, days_per_year, calendar, hours, trading.* EXCLUDE (market, trade_date)
FROM daily_quality JOIN markets USING (symbol) JOIN trading USING (market, trade_date)
WHERE status IN ('ok', 'warning')
ORDER BY symbol, trade_date
