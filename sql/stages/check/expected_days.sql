-- A nightly run expects every day that closed long enough ago, unless the symbol has gone dormant.
WITH alive AS (
    SELECT symbol FROM work.clean_days GROUP BY symbol HAVING max(trade_date) >= $today::DATE - $dormant_days::INTEGER
)
SELECT symbol, max(trade_date) AS trade_date
FROM (
    SELECT symbol, trade_date FROM work.trading_days SEMI JOIN alive USING (symbol) WHERE close_ns <= $due_ns
    UNION ALL BY NAME FROM work.expected
)
GROUP BY symbol
