-- A forecast rests on all earlier days. They are queued at once, so that a long history can be done in parts.
INSERT INTO work.pending BY NAME
SELECT DISTINCT 'forecast_covariance' AS stage, group_name AS symbol, group_date AS trade_date
FROM work.group_returns JOIN (
    SELECT symbol AS group_name, min(trade_date) AS first FROM work.pending WHERE stage = 'forecast_covariance' GROUP BY ALL
) USING (group_name)
WHERE group_date > first
