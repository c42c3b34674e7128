SELECT DISTINCT group_name AS symbol, group_date AS trade_date FROM work.group_returns WHERE group_name = $group_name
