CREATE VIEW forecast_evaluation AS --: The record of each predictive method to date: coverage, Kupiec test, scores and adjusted R²
SELECT
    c.*,
    a.r_squared, --: Ordinary R² of the median forecast, on log volatility
    a.adjusted_r_squared --: The same, adjusted for the error of the outcome
FROM (
    SELECT * FROM forecast_coverage
    QUALIFY trade_date = max(trade_date) OVER (PARTITION BY symbol, measure, method, level)
) c
LEFT JOIN forecast_accuracy a
    ON a.symbol = c.symbol AND a.measure = c.measure AND a.method = c.method || '_median'
    AND a.transform = 'log_volatility'
ORDER BY c.symbol, c.measure, c.method, c.level;
