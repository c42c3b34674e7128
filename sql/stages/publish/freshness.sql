-- A retired symbol has no next day, unless data has come for it after all.
DELETE FROM freshness;
INSERT INTO freshness BY NAME
SELECT last.symbol, last.last_date, r.last_date AS retired_date, next.trade_date AS next_date,
    make_timestamp(next.close_ns // 1000) AS next_close_utc
FROM (SELECT symbol, max(trade_date) AS last_date FROM work.clean_days GROUP BY symbol) last
JOIN work.trading_days t ON t.symbol = last.symbol AND t.trade_date = last.last_date
LEFT JOIN work.retirements r ON r.symbol = last.symbol AND r.last_date >= last.last_date
LEFT JOIN work.trading_days next ON next.symbol = t.symbol AND next.ordinal = t.ordinal + 1 AND r.symbol IS NULL
ORDER BY last.symbol;
