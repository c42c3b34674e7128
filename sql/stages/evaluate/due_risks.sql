-- The Values-at-Risk whose target is among `days`, each with the return that followed.
SELECT v.symbol, target_date AS trade_date, v.trade_date AS forecast_date, tail_probability, var_return, es_return,
    night_return + intraday_return AS daily_return, daily_return < var_return AS is_breach
FROM value_at_risk v
SEMI JOIN days d ON d.symbol = v.symbol AND d.trade_date = target_date
JOIN returns r ON r.symbol = v.symbol AND r.trade_date = target_date
WHERE target_date >= $first AND is_breach IS NOT NULL
