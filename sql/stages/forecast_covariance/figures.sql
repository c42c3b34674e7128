SELECT group_date AS trade_date, position, {columns}
FROM work.group_returns JOIN group_members USING (group_name, symbol)
WHERE group_name = $group_name AND group_date > $since AND group_date <= $last AND variance IS NOT NULL
