-- One row for each of `days` that has data: what Great Expectations checks, and what its reasons quote.
WITH cleaned AS (
    SELECT c.*, timezone, is_short, is_guessed, calendar, length_ns AS hours_ns,
        n_raw - n_other_kind - n_outside_hours - n_flagged - n_other_venue AS n_considered
    FROM days
    JOIN work.clean_days c USING (symbol, trade_date)
    JOIN work.trading_days USING (symbol, trade_date)
    JOIN symbols USING (symbol)
)
SELECT symbol, trade_date, kind, venue, sampling, is_short,
    n_raw, n_other_kind, n_outside_hours, n_flagged, n_nonpositive, n_other_venue, n_crossed, n_wide_spread,
    n_merged, n_outlier, n_impossible_bar,
    n_considered - n_nonpositive - n_crossed - n_wide_spread - n_merged - n_outlier - n_impossible_bar AS n_clean,
    1 - uncovered_ns / hours_ns AS coverage_share,
    gap_ns / 6e10 AS longest_gap_minutes,
    frozen_ns / 6e10 AS longest_frozen_minutes,
    (n_nonpositive + n_crossed - n_slightly_crossed + n_wide_spread + n_outlier + n_impossible_bar)
        / greatest(n_considered, 1) AS dropped_share,
    median_spread_bps,
    n_changes,
    n_conflicts,
    -- What a whole file shows about its reading says more than what one day does.
    CASE WHEN file_doubts IS NULL THEN hours_off ELSE 0 END AS hours_off,
    CASE WHEN file_doubts IS NULL THEN is_misstamped ELSE 0 END AS is_misstamped,
    (file_doubts IS NULL AND earlier_options IS NOT NULL)::INTEGER AS is_unlike_earlier,
    earlier_options,
    (file_doubts IS NULL AND is_open_stale IS TRUE)::INTEGER AS is_open_stale,
    (file_doubts IS NOT NULL)::INTEGER AS is_reading_doubted,
    file_doubts,
    night_flag,
    reversal_ratio,
    edge_ratio,
    lone_move,
    exp(lone_move) AS lone_factor,
    two_level_ratio,
    straight_ns / 6e10 AS longest_straight_minutes,
    100 * (exp(bar_step) - 1) AS bar_step_pct,
    100 * (exp(seam_move) - 1) AS seam_pct,
    CASE WHEN n_lacking_open > 0 THEN step_ns / 6e10 ELSE 0 END AS lacking_minutes,
    -- CMES is one calendar for all of the exchange's products, and has the earliest of their holiday closes.
    CASE WHEN calendar = 'CMES' AND is_short THEN overrun_ns / 6e10 ELSE 0 END AS overrun_minutes,
    calendar,
    is_guessed::INTEGER AS is_guessed,
    CASE WHEN n_prices > 2 AND n_prices >= ceil(hours_ns / sampling_ns) - 1 AND hours_ns / sampling_ns < 7
        AND is_step_unusual IS NOT TRUE
        THEN 1e9 ELSE n_clean END AS n_sufficient,
    n_prices / ceil(hours_ns / sampling_ns) AS prices_per_return,
    n_crossed / greatest(n_considered, 1) AS crossed_share,
    n_outside_hours / n_raw AS outside_share,
    CASE WHEN n_changes >= 20 AND n_changes > (n_prices - n_prices_frozen) / 2 THEN frozen_ns / hours_ns ELSE 0 END
        AS filled_share,
    strftime(timezone(timezone, to_timestamp(gap_start_ns // 1000000000)), '%H:%M') AS gap_from,
    strftime(timezone(timezone, to_timestamp(frozen_start_ns // 1000000000)), '%H:%M') AS frozen_from,
    strftime(timezone(timezone, to_timestamp(bar_step_ns // 1000000000)), '%H:%M') AS bar_step_at,
    a.reason AS accepted_because
FROM cleaned
LEFT JOIN contexts USING (symbol, trade_date)
LEFT JOIN doubted USING (symbol, trade_date)
LEFT JOIN work.accepted_days a USING (symbol, trade_date, n_raw)
ORDER BY symbol, trade_date
