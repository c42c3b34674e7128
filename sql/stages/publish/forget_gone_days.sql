-- A day that is gone leaves no trace in day_runs, as if it had never come.
DELETE FROM day_runs WHERE (symbol, trade_date) IN (
    SELECT symbol, trade_date FROM days
    EXCEPT SELECT symbol, trade_date FROM daily_quality
    EXCEPT SELECT symbol, trade_date FROM closed_days
    EXCEPT SELECT group_name, trade_date FROM work.group_sessions
)
