DELETE FROM {table} t USING days d
WHERE t.{key} = d.symbol AND t.trade_date = d.trade_date AND t.trade_date >= $since AND {condition}
