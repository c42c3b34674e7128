DELETE FROM {table} t USING days d WHERE t.symbol = d.symbol AND t.trade_date = d.trade_date AND {condition}
