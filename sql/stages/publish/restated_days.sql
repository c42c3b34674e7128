SELECT symbol, count(DISTINCT trade_date), min(trade_date), max(trade_date),
    count(DISTINCT trade_date) FILTER (status = 'removed')
FROM published_history WHERE run_id > $since AND is_restatement GROUP BY symbol ORDER BY symbol
