SELECT symbol, min(trade_date) AS trade_date FROM days GROUP BY symbol
