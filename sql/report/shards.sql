-- The data file of each symbol from $first to $last, as JSON: what its charts show for the days from $since to
-- $until. Nothing here depends on a later day, so a new day leaves the files of earlier periods as they are.
WITH days AS (
    SELECT symbol,
        -- scripts/history.js names these in the same order.
        string_agg(json_array(
            trade_date, s.status, s.reasons, s.flag, s.sampling, is_jump::INTEGER,
            round(vol_pct, 3), round(vol_lower_pct, 3), round(vol_upper_pct, 3), round(filtered_vol_pct, 3),
            target_date, round(next_lower_pct, 3), round(next_median_pct, 3), round(next_upper_pct, 3),
            round(prob_up, 4), round(annualised_pct(outcome, days_per_year), 3), is_hit::INTEGER,
            [n_raw, n_clean, n_other_kind, n_outside_hours, n_flagged, n_nonpositive, n_other_venue, n_crossed,
                n_wide_spread, n_merged, n_outlier, n_impossible_bar],
            CASE WHEN precise_vol_pct IS NOT NULL THEN
                [round(precise_vol_pct, 3), round(precise_vol_lower_pct, 3), round(precise_vol_upper_pct, 3)]
            END,
            jumps, move, risks
        ), ',' ORDER BY trade_date) AS days
    FROM daily_summary s
    JOIN daily_quality USING (symbol, trade_date)
    JOIN symbols USING (symbol)
    LEFT JOIN (
        SELECT symbol, trade_date, outcome, is_hit FROM forecast_scores f
        JOIN headline h ON measure = predict_measure AND method = predict_method AND f.level = h.level
    ) USING (symbol, trade_date)
    LEFT JOIN (
        SELECT symbol, trade_date,
            list(json_array(clock_text(local_start), round(100 * size, 3), round(statistic, 2)) ORDER BY start_utc) AS jumps
        FROM intraday_jumps GROUP BY symbol, trade_date
    ) USING (symbol, trade_date)
    LEFT JOIN (
        SELECT symbol, trade_date, round(100 * min(daily_return), 3) AS move,
            list_sort(list([tail_probability, round(100 * var_return, 3), is_breach::INTEGER])) AS risks
        FROM value_at_risk_scores WHERE symbol BETWEEN $first AND $last AND trade_date BETWEEN $since AND $until
        GROUP BY symbol, trade_date
    ) USING (symbol, trade_date)
    WHERE symbol BETWEEN $first AND $last AND trade_date BETWEEN $since AND $until
    GROUP BY symbol
),

-- The coverage of each method up to each scored day. The headline method also gets the chance funnel: the range in
-- which the coverage of a sound method lies 95 times in 100, by the normal approximation to the binomial.
running AS (
    SELECT symbol, method,
        list_sort(list([dayofyear(trade_date), round(100 * coverage, 6)])) AS points,
        list_sort(list([
            dayofyear(trade_date), round(100 * (level - margin), 2), round(100 * least(1, level + margin), 2)
        ]) FILTER (method = predict_method)) AS funnel
    FROM (
        SELECT c.*, predict_method, 1.959964 * sqrt(c.level * (1 - c.level) / n_forecasts) AS margin
        FROM forecast_coverage c JOIN headline h ON measure = predict_measure AND c.level = h.level
        WHERE symbol BETWEEN $first AND $last AND trade_date BETWEEN $since AND $until
    )
    GROUP BY symbol, method
),
coverage AS (
    SELECT symbol, list_sort(list(struct_pack(method, points, funnel))) AS coverage FROM running GROUP BY symbol
),

-- Densities are stored per unit of log variance, which is 2 log volatility plus a constant. The page shows them as
-- the chance, in percent, per percentage point of volatility.
curves AS (
    SELECT symbol, trade_date, method,
        list_sort(list([round(vol_pct, 4), round(100 * 2 * density / vol_pct, 5), round(cdf, 4)])) AS points
    FROM (
        SELECT d.*, annualised_pct(variance, days_per_year) AS vol_pct
        FROM predictive_densities d JOIN headline ON measure = predict_measure JOIN symbols USING (symbol)
        WHERE symbol BETWEEN $first AND $last AND trade_date BETWEEN $since AND $until
        QUALIFY trade_date = max(trade_date) OVER (PARTITION BY symbol)
    )
    GROUP BY symbol, trade_date, method
),
densities AS (
    SELECT symbol, list_sort(list({method: method, date: trade_date, points: points})) AS densities
    FROM curves GROUP BY symbol
),

betas AS (
    SELECT symbol, list_sort(list({name: group_name, points: points})) AS betas
    FROM (
        SELECT symbol, group_name, list_sort(list([
            dayofyear(trade_date), round(beta, 3), round(beta_lower, 3), round(beta_upper, 3), round(kernel_beta, 3),
            (flag IS NOT NULL)::INTEGER
        ])) AS points
        FROM daily_betas SEMI JOIN headline USING (level)
        WHERE symbol BETWEEN $first AND $last AND trade_date BETWEEN $since AND $until
        GROUP BY symbol, group_name
    )
    GROUP BY symbol
)

-- The days are inserted as text, because json_object would parse them again.
SELECT symbol, printf(
    '{"year":%d,"days":[%s],"coverage":%s,"densities":%s,"betas":%s}',
    year($since::DATE), days, to_json(coalesce(coverage, [])), to_json(coalesce(densities, [])),
    to_json(coalesce(betas, []))
) AS content
FROM days
LEFT JOIN coverage USING (symbol)
LEFT JOIN densities USING (symbol)
LEFT JOIN betas USING (symbol)
