-- A date that lies at least $n_days trading days before all of `days`, in each of their markets.
SELECT min(since) FROM (
    SELECT coalesce((max(trade_date, $n_days) FILTER (trade_date < first))[$n_days], min(trade_date)) AS since
    FROM work.sessions
    JOIN (SELECT market, min(trade_date) AS first FROM days JOIN work.markets USING (symbol) GROUP BY market) USING (market)
    GROUP BY market
)
