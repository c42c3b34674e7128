-- The days of the queued portfolios: from the first on which all holdings are usable, while all have a verdict.
WITH held AS (
    SELECT group_name, symbol, count(*) OVER (PARTITION BY group_name) AS n_held FROM group_members
    WHERE weight <> 0 AND group_name IN (SELECT symbol FROM work.pending WHERE stage = 'portfolio')
),
judged AS (
    SELECT group_name, group_date, count(variance) = count(*) AS is_complete
    FROM work.group_returns JOIN held USING (group_name, symbol)
    GROUP BY group_name, group_date HAVING count(*) = any_value(n_held)
)
SELECT group_name AS symbol, group_date AS trade_date FROM judged
QUALIFY bool_or(is_complete) OVER (PARTITION BY group_name ORDER BY group_date)
