SELECT max(trade_date) FROM (
    SELECT group_name, trade_date FROM work.monthly_correlations
    UNION ALL SELECT group_name, trade_date FROM work.latest_correlations
)
WHERE group_name = $group_name AND trade_date < $first
