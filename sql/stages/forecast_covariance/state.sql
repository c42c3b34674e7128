FROM (
    FROM work.monthly_correlations WHERE group_name = $group_name AND trade_date = $since
    UNION ALL FROM work.latest_correlations WHERE group_name = $group_name AND trade_date = $since
)
LIMIT 1
