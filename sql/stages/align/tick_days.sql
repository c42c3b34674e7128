SELECT symbol, trade_date FROM work.group_returns WHERE group_name = $group_name AND has_ticks
