-- The summary file of each symbol from $first to $last, as JSON: the figures that describe its whole history.
-- Figures are rounded, so that the bytes do not depend on the order in which a view adds up its rows.
WITH scores AS (
    SELECT symbol, list({
        measure: measure, method: method, level: level, n: n_forecasts, coverage: round(coverage, 9),
        verdict: CASE
            WHEN n_forecasts < 20 THEN 'too early'
            WHEN kupiec_p_value >= 0.05 THEN 'holds'
            WHEN coverage < level THEN 'too narrow'
            ELSE 'too wide'
        END,
        winkler: round(mean_winkler, 9), crps: round(mean_crps, 9), direction: round(direction_hit_rate, 9)
    } ORDER BY measure, method, level) AS scores
    FROM forecast_evaluation WHERE symbol BETWEEN $first AND $last
    GROUP BY symbol
),

accuracy AS (
    SELECT symbol, list({
        measure: measure, method: method, horizon: horizon_days, n: n_forecasts, rSquared: round(r_squared, 9),
        adjusted: round(adjusted_r_squared, 9), qlike: round(mean_qlike, 9), flag: flag
    } ORDER BY measure, horizon_days, method) AS accuracy
    FROM forecast_accuracy WHERE symbol BETWEEN $first AND $last AND transform = 'log_volatility'
    GROUP BY symbol
),

-- Days differ in their finest sampling step, and only means over the same days can be compared. So the signature
-- curve starts at the finest step that most days support, and leaves out the days that are coarser than that.
grids AS NOT MATERIALIZED (FROM volatility_signature WHERE symbol BETWEEN $first AND $last),
finest AS (
    SELECT symbol, min(step_seconds) AS finest_seconds
    FROM (
        SELECT symbol, step_seconds FROM grids GROUP BY symbol, step_seconds
        QUALIFY 2 * count(*) > max(count(*)) OVER (PARTITION BY symbol)
    )
    GROUP BY symbol
),
curve AS (
    SELECT symbol, step_seconds AS step, grids.sampling, count(*) AS n,
        round(100 * sqrt(exact_sum(value * days_per_year) / count(*)), 9) AS vol
    FROM grids
    JOIN finest USING (symbol)
    JOIN symbols USING (symbol)
    SEMI JOIN (
        SELECT symbol, trade_date FROM grids JOIN finest USING (symbol) WHERE step_seconds <= finest_seconds
    ) USING (symbol, trade_date)
    WHERE step_seconds >= finest_seconds
    GROUP BY symbol, step_seconds, grids.sampling
),
signature AS (
    SELECT symbol, list_sort(list(struct_pack(step, sampling, n, vol))) AS signature FROM curve GROUP BY symbol
),

pattern AS (
    SELECT symbol,
        list_sort(list({step: step_number, time: clock_text(local_start), vol: round(sqrt(relative_variance), 3)})) AS pattern
    FROM intraday_patterns WHERE symbol BETWEEN $first AND $last GROUP BY symbol
),

last_days AS (
    SELECT symbol, max(trade_date) AS trade_date FROM daily_quality WHERE symbol BETWEEN $first AND $last GROUP BY symbol
),
ranges AS (
    SELECT symbol, list_sort(list({
        horizon: horizon_days, night: includes_night,
        lower: round(annualised_pct(lower_bound / horizon_days, days_per_year), 3),
        upper: round(annualised_pct(upper_bound / horizon_days, days_per_year), 3),
        coverage: round(coverage, 9), flag: h.flag
    })) AS ranges
    FROM horizon_intervals h JOIN last_days USING (symbol, trade_date) JOIN symbols USING (symbol)
    SEMI JOIN headline USING (level)
    LEFT JOIN (SELECT * EXCLUDE (trade_date) FROM horizon_evaluation) USING (symbol, horizon_days, includes_night, level)
    WHERE median IS NOT NULL GROUP BY symbol
),
risks AS (
    SELECT symbol, list_sort(list({
        tail: tail_probability, var: round(100 * var_return, 3), es: round(100 * es_return, 3),
        breaches: n_breaches, n: n_forecasts, flag: flag
    })) AS risks
    FROM value_at_risk JOIN last_days USING (symbol, trade_date)
    LEFT JOIN (SELECT * EXCLUDE (trade_date) FROM value_at_risk_evaluation) USING (symbol, tail_probability)
    WHERE var_return IS NOT NULL GROUP BY symbol
)

SELECT symbol, json_object(
    'scores', coalesce(scores, []), 'accuracy', coalesce(accuracy, []), 'signature', coalesce(signature, []),
    'pattern', coalesce(pattern, []), 'ranges', coalesce(ranges, []), 'risks', coalesce(risks, [])
) AS content
FROM symbols
LEFT JOIN scores USING (symbol)
LEFT JOIN accuracy USING (symbol)
LEFT JOIN signature USING (symbol)
LEFT JOIN pattern USING (symbol)
LEFT JOIN ranges USING (symbol)
LEFT JOIN risks USING (symbol)
WHERE symbol BETWEEN $first AND $last
