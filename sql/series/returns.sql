-- The usable days of the symbols in `days`, from $since on, with their returns. A flagged night counts as unknown.
SELECT symbol, trade_date, ln(close_price / open_price) AS intraday_return,
    CASE WHEN night_flag IS NULL THEN ln(open_price / lag(close_price) OVER by_date) END AS night_return
FROM daily_quality SEMI JOIN days USING (symbol) LEFT JOIN daily_prices USING (symbol, trade_date)
WHERE trade_date >= $since
WINDOW by_date AS (PARTITION BY symbol ORDER BY trade_date)
QUALIFY open_price IS NOT NULL
