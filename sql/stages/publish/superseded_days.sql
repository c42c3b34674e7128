-- The days whose rows have left or entered a table that keeps only the latest figures, which may precede the changed days.
SELECT substr(stage, length($prefix) + 1) AS table_name, symbol, trade_date FROM work.queued
WHERE starts_with(stage, $prefix) AND symbol NOT IN (SELECT symbol FROM held_back)
ORDER BY ALL
