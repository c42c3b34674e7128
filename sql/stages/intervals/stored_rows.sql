FROM {table} SEMI JOIN days USING (symbol, trade_date) WHERE list_contains($measures::VARCHAR[], measure)
ORDER BY symbol, trade_date
