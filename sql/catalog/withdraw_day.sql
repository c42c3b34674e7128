UPDATE work.blocks SET is_day_withdrawn = NOT $undo
WHERE is_day_withdrawn = $undo AND symbol = $symbol AND trade_date = $trade_date
