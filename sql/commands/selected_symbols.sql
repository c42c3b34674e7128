SELECT symbol, count(*), min(trade_date), max(trade_date) FROM ({days}) GROUP BY symbol ORDER BY symbol
