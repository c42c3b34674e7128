-- The members' rows on those of the groups' `days` on which at least two are present.
SELECT r.symbol, group_date AS trade_date, r.group_name, position, is_benchmark, size, benchmark, sampling,
    r.symbol || ' ' || absence AS absence, r.symbol || ' ' || doubt AS doubt, returns, has_odd_hours,
    dense_rank() OVER (ORDER BY r.group_name, group_date) AS group_day
FROM work.group_returns r
SEMI JOIN days d ON d.symbol = r.group_name AND d.trade_date = group_date
JOIN (
    SELECT *, count(*) OVER own AS size, any_value(symbol) FILTER (is_benchmark) OVER own AS benchmark
    FROM group_members WINDOW own AS (PARTITION BY group_name)
) USING (group_name, symbol)
JOIN (SELECT group_name, trade_date AS group_date, has_odd_hours FROM work.group_sessions) USING (group_name, group_date)
QUALIFY count(variance) OVER (PARTITION BY r.group_name, group_date) >= 2
ORDER BY group_day, position
