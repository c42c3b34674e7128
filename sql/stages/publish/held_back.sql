SELECT symbol, trade_date FROM work.pending WHERE stage = 'publish' EXCEPT SELECT symbol, trade_date FROM days
