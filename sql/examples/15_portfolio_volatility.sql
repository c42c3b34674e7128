-- The next day's expected volatility for weights of your choice. It gives no row if a holding has no forecast
WITH holdings(symbol, weight) AS (VALUES ('SIM_CALM', -1.0), ('SIM_MID', 0.5), ('SIM_WILD', 0.25)),
latest AS (FROM covariance_forecasts QUALIFY trade_date = max(trade_date) OVER (PARTITION BY group_name))
SELECT group_name, target_date, annualised_pct(sum(a.weight * b.weight * covariance), 252) AS vol_pct,
    count(flag) > 0 AS is_flagged
FROM latest JOIN holdings a USING (symbol) JOIN holdings b ON b.symbol = other_symbol
GROUP BY group_name, target_date HAVING count(*) = (SELECT count(*) ^ 2 FROM holdings);
