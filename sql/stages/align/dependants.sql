-- What each later stage has to do, now that the rows of `days` are to be replaced by `fresh`.
WITH both_versions AS MATERIALIZED (
    FROM work.group_returns SEMI JOIN days USING (symbol, trade_date) UNION ALL BY NAME FROM fresh
),
changed AS (
    SELECT symbol, group_name, group_date FROM both_versions
    GROUP BY symbol, trade_date, group_name, group_date, absence, doubt, night_flag, hash(opens, returns) HAVING count(*) = 1
),
with_ticks AS (FROM both_versions WHERE has_ticks),
-- A small group has one kernel for all members. In a large one, each member's kernel rests on the benchmark.
shared_kernels AS (
    SELECT group_name, group_date FROM with_ticks
    SEMI JOIN (FROM group_members QUALIFY is_benchmark OR count(*) OVER (PARTITION BY group_name) <= $most) USING (group_name, symbol)
)
SELECT unnest(['covariance', 'forecast_covariance']) AS stage, group_name AS symbol, group_date AS trade_date
FROM (SELECT DISTINCT group_name, group_date FROM changed)
UNION ALL
SELECT DISTINCT 'portfolio', group_name, group_date FROM changed
SEMI JOIN (FROM group_members WHERE weight <> 0) USING (group_name, symbol)
UNION ALL
SELECT 'synchronize', symbol, trade_date FROM with_ticks
UNION ALL
SELECT 'synchronize', symbol, trade_date FROM work.group_returns SEMI JOIN shared_kernels USING (group_name, group_date)
WHERE has_ticks
