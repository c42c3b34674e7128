FROM {table} SEMI JOIN days USING (symbol, trade_date) WHERE {condition}
