-- Long stretches without data in which `gaps` has just added missing days.
WITH added AS (SELECT symbol, trade_date FROM gaps WHERE is_wanted),
stretches AS (
    SELECT symbol, lag(trade_date) OVER (PARTITION BY symbol ORDER BY trade_date) AS before, trade_date AS after
    FROM work.clean_days SEMI JOIN added USING (symbol)
)
SELECT symbol, before, after FROM (FROM stretches WHERE after - before > $least_days) s
SEMI JOIN added a ON a.symbol = s.symbol AND a.trade_date > before AND a.trade_date < after
ORDER BY ALL
