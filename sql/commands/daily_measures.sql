SELECT trade_date, measure, value FROM daily_measures m JOIN daily_quality q USING (symbol, trade_date) WHERE {is_headline}
