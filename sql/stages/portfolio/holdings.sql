-- One row for each of `days` that is in `wanted`: the portfolio's verdict, and the returns of its holdings.
WITH held AS (
    SELECT r.* REPLACE (symbol || ' ' || absence AS absence, symbol || ': ' || night_flag AS night_flag,
            nullif(concat_ws('; ', symbol || ' ' || doubt, CASE WHEN zero_share > $most_zero_share THEN
                symbol || ' is thin, which biases its covariances with the other holdings towards zero'
            END), '') AS doubt),
        weight, position, sampling
    FROM work.group_returns r JOIN group_members USING (group_name, symbol)
    WHERE weight <> 0 AND (group_name, group_date) IN (SELECT symbol, trade_date FROM days SEMI JOIN wanted USING (symbol, trade_date))
),
joined AS (
    SELECT group_name, group_date AS trade_date, sampling,
        list(absence ORDER BY position) FILTER (absence NOTNULL) AS absences,
        list(doubt ORDER BY position) FILTER (doubt NOTNULL) AS doubts,
        min(night_flag) AS night_flag, list(weight ORDER BY position) AS weights,
        flatten(list(opens ORDER BY position)) AS opens, flatten(list(returns ORDER BY position)) AS returns
    FROM held GROUP BY group_name, group_date, sampling
)
SELECT group_name AS symbol, joined.* EXCLUDE (group_name) REPLACE (
        coalesce(night_flag, CASE WHEN is_night_long THEN 'a holding has traded since the last day of the portfolio' END) AS night_flag
    ),
    edges_ns, step_ns, NOT is_regular AS is_short, portfolio_doubt
FROM joined JOIN work.group_sessions USING (group_name, trade_date)
ORDER BY group_name, trade_date
