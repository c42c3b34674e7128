SELECT symbol FROM work.clean_days SEMI JOIN days USING (symbol, trade_date)
GROUP BY symbol HAVING avg(is_misstamped) >= 0.5 ORDER BY symbol
