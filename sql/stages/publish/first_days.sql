SELECT symbol, min(trade_date) AS trade_date FROM (FROM days UNION ALL BY NAME FROM superseded) GROUP BY symbol
