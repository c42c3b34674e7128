-- The days with ticks that the kernels of `days` need: all of a small group's, or else the benchmark's and their own.
WITH wanted AS (
    SELECT symbol, group_name, group_date FROM work.group_returns SEMI JOIN days USING (symbol, trade_date) WHERE has_ticks
),
members AS (SELECT *, count(*) OVER (PARTITION BY group_name) <= $most AS is_joint FROM group_members)
SELECT symbol, r.trade_date, r.group_name, group_date, edges_ns, is_benchmark, is_joint,
    (symbol, r.group_name, group_date) IN (FROM wanted) AS is_wanted,
    dense_rank() OVER (ORDER BY r.group_name, group_date) AS group_day
FROM work.group_returns r
SEMI JOIN wanted USING (group_name, group_date)
JOIN members USING (group_name, symbol)
JOIN work.group_sessions s ON s.group_name = r.group_name AND s.trade_date = group_date
WHERE has_ticks AND (is_joint OR is_benchmark OR is_wanted)
ORDER BY group_day, position
