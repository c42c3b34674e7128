SELECT *, (symbol, trade_date) IN (SELECT named, trade_date FROM shared) AS is_shared FROM fresh
