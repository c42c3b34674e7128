FROM {table} SEMI JOIN days USING (symbol, trade_date) LEFT JOIN work.tuned_comparisons USING (symbol, trade_date, measure)
WHERE trade_date >= $since AND list_contains($measures::VARCHAR[], measure)
ORDER BY symbol, trade_date
