-- What a holding of one million could lose by the next close, and how often that limit has been breached
SELECT symbol, target_date, tail_probability, 1e6 * (1 - exp(var_return)) AS value_at_risk,
    1e6 * (1 - exp(es_return)) AS expected_shortfall, breach_share
FROM value_at_risk SEMI JOIN latest USING (symbol, trade_date)
LEFT JOIN value_at_risk_evaluation USING (symbol, tail_probability) ORDER BY ALL;
