-- The predictive intervals whose target is among `days`, each with its outcome. Only ridge_har forecasts a
-- shortened day as such, so the others are not scored on one.
SELECT p.symbol, p.target_date AS trade_date, p.trade_date AS forecast_date, p.measure, p.sampling, p.method, p.level,
    o.value AS outcome,
    o.value BETWEEN lower_bound * (1 - 1e-12) AND upper_bound * (1 + 1e-12) AS is_hit,
    lower_bound, upper_bound, c.crps,
    (prob_up > 0.5) = (o.value > before.value) AS is_direction_hit
FROM predictive_intervals p
SEMI JOIN days d ON d.symbol = p.symbol AND d.trade_date = p.target_date
JOIN outcomes o ON o.symbol = p.symbol AND o.trade_date = p.target_date AND o.measure = p.measure
JOIN outcomes before ON before.symbol = p.symbol AND before.trade_date = p.trade_date AND before.measure = p.measure
LEFT JOIN (FROM work.forecast_crps WHERE trade_date >= $first) c
    ON c.symbol = p.symbol AND c.trade_date = p.target_date AND c.measure = p.measure AND c.method = p.method
WHERE p.target_date >= $first AND median IS NOT NULL AND (p.method = 'ridge_har' OR NOT o.is_short)
