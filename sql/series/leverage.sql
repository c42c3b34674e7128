SELECT symbol, trade_date, value, error_variance FROM work.daily_leverage SEMI JOIN days USING (symbol)
