-- Results that the first release published have no retired_date, which the union supplies.
SELECT f.symbol, last_date, q.status, q.reasons, next_date, next_close_utc, retired_date,
    coalesce(n.status = 'missing', false) AS is_next_missing
FROM (FROM freshness UNION ALL BY NAME SELECT NULL::DATE AS retired_date WHERE false) f
LEFT JOIN daily_quality q ON q.symbol = f.symbol AND q.trade_date = last_date
LEFT JOIN daily_quality n ON n.symbol = f.symbol AND n.trade_date = next_date
ORDER BY last_date, f.symbol
