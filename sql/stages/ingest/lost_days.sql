SELECT symbol, trade_date FROM earlier WHERE NOT is_withdrawn EXCEPT SELECT symbol, trade_date FROM fresh ORDER BY ALL
