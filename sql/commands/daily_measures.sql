SELECT symbol, trade_date, measure, value, m.flag
FROM daily_measures m JOIN daily_quality q USING (symbol, trade_date)
WHERE {is_headline}
ORDER BY symbol, trade_date, measure
