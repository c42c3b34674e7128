-- How much of the benchmark to sell against a holding of one million, and the share of its variance that this removes
SELECT group_name, f.symbol, other_symbol AS benchmark, target_date,
    1e6 * covariance / variance AS amount_to_sell, correlation ^ 2 AS share_removed, flag
FROM covariance_forecasts f
JOIN (
    SELECT group_name, symbol AS other_symbol, max(trade_date) AS trade_date, arg_max(covariance, trade_date) AS variance
    FROM covariance_forecasts SEMI JOIN (FROM group_members WHERE is_benchmark) USING (group_name, symbol)
    WHERE symbol = other_symbol GROUP BY group_name, symbol
) USING (group_name, other_symbol, trade_date)
WHERE f.symbol <> other_symbol ORDER BY ALL;
