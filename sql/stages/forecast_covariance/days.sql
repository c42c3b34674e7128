-- A group's days up to $last on which at least two members are present.
SELECT trade_date, is_regular, next_date, is_next_regular FROM work.group_sessions
WHERE group_name = $group_name AND trade_date IN (
    SELECT group_date FROM work.group_returns WHERE group_name = $group_name AND group_date <= $last
    GROUP BY group_date HAVING count(variance) >= 2
)
ORDER BY trade_date
