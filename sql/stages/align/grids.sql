-- Each of `days` once for every group that it belongs to, with that group's hours.
SELECT symbol, q.trade_date, m.group_name, group_date, edges_ns, step_ns, night_flag,
    CASE WHEN status NOT IN ('ok', 'warning') THEN 'is ' || status END AS absence,
    CASE WHEN status = 'warning' THEN 'has a warning in daily_quality' END AS doubt
FROM work.delivered_days q
SEMI JOIN days USING (symbol, trade_date)
JOIN group_members m USING (symbol)
JOIN work.symbol_states USING (symbol)
JOIN work.group_dates USING (group_name, market, trade_date)
JOIN work.group_sessions s ON s.group_name = m.group_name AND s.trade_date = group_date
ORDER BY m.group_name, group_date, position
