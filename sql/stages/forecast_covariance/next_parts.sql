-- The first queued days of each group: as many as hold about $most returns, and 60 more for the results of each member.
WITH sizes AS (
    SELECT group_name AS symbol, count(*) AS size, any_value(n_returns) AS n_returns
    FROM group_members JOIN (
        SELECT group_name, max((edges_ns[-1] - edges_ns[1]) // step_ns) AS n_returns FROM work.group_sessions GROUP BY ALL
    ) USING (group_name)
    GROUP BY ALL
)
SELECT symbol, trade_date, coalesce(size, 0) AS size, max(trade_date) OVER own AS last_queued
FROM work.queued LEFT JOIN sizes USING (symbol)
WHERE stage = 'forecast_covariance'
WINDOW own AS (PARTITION BY symbol)
QUALIFY (row_number() OVER (own ORDER BY trade_date) - 1) * coalesce(size * (n_returns + 60), 0) < $most
ORDER BY symbol, trade_date
