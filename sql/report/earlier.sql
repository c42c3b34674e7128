-- Quarantined and missing days before $since, by symbol.
SELECT symbol, max(trade_date) AS trade_date,
    count(*) FILTER (status = 'quarantined') AS n_quarantined, count(*) FILTER (status = 'missing') AS n_missing
FROM daily_quality WHERE status IN ('quarantined', 'missing') AND trade_date < $since
GROUP BY symbol ORDER BY 2 DESC, symbol
