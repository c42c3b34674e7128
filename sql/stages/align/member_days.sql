SELECT symbol, trade_date FROM work.delivered_days WHERE symbol IN (SELECT unnest($symbols::VARCHAR[]))
