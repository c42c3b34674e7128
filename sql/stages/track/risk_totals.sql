SELECT symbol, max(trade_date) AS trade_date, tail_probability, count(*) AS n_forecasts,
    count_if(is_breach)::BIGINT AS n_breaches, n_breaches / n_forecasts AS breach_share,
    favg(daily_return / es_return) FILTER (is_breach) AS shortfall_ratio
FROM value_at_risk_scores SEMI JOIN days USING (symbol) GROUP BY symbol, tail_probability
