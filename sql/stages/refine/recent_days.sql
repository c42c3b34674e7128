-- The days of a table that the changed days of some symbols need: those from the first changed day on, and enough
-- before it to hold $n_earlier full days. A shortened day is full only if $may_be_short.
WITH firsts AS (SELECT symbol, min(trade_date) AS first FROM days GROUP BY symbol),
stored AS (
    SELECT symbol, trade_date, t.sampling, is_full, is_short, kind, first
    FROM {table} t JOIN daily_quality USING (symbol, trade_date) JOIN firsts USING (symbol) WHERE {condition}
),
starts AS (
    SELECT symbol, max(trade_date, $n_earlier)[$n_earlier] AS since FROM stored
    WHERE trade_date < first AND is_full AND ($may_be_short OR NOT is_short) GROUP BY symbol
),
kinds AS (SELECT *, row_number() OVER (ORDER BY symbol, kind, sampling) AS series FROM (SELECT DISTINCT symbol, kind, sampling FROM stored))
SELECT symbol, trade_date, is_short, trade_date >= first AS is_wanted, series
FROM stored JOIN kinds USING (symbol, kind, sampling) LEFT JOIN starts USING (symbol)
WHERE trade_date >= coalesce(since, DATE '1000-01-01')
ORDER BY symbol, trade_date
