UPDATE work.blocks SET is_replaced = NOT is_replaced
WHERE file_id IN (SELECT unnest($versions::BIGINT[]))
AND (symbol, trade_date) IN (SELECT symbol, trade_date FROM days)
AND is_replaced = (symbol, trade_date, file_id) IN (SELECT symbol, trade_date, file_id FROM holdings EXCEPT FROM losers)
