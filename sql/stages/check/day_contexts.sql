-- The rows of work.day_contexts for each queued symbol's days from its first queued one on. No row looks back
-- further than 30 days, so the result does not depend on where a run starts.
WITH firsts AS (SELECT symbol, min(trade_date) AS first FROM work.queued WHERE stage = 'check' GROUP BY symbol),
-- Thresholds. They are tuned, and tests/quality/test_moves.py and test_edges.py hold them.
limits AS (SELECT
    0.6 AS most_nights, -- the share of recent opens that equal the last close
    40 AS lone_ratio, 3 AS lively_ratio, 15 AS chance_ratio, -- first squared returns over the usual: alone, or as in stamps.py
    10 AS bar_factor, -- a bar's open is a trade, and the opening bar can be very lively, so bars need far more
    0.03 AS near_split, 36 AS split_ratio -- a night within 3% of 3 for 2, and six times the days' volatility
),
recent AS (
    SELECT c.*, first, open_ns, close_ns, length_ns
    FROM work.clean_days c JOIN firsts USING (symbol) JOIN work.trading_days USING (symbol, trade_date)
    WHERE trade_date >= first - 30 AND n_prices > 0
),
nights AS (
    SELECT r.*, limits.*,
        ln(r.first_price) - ln(r.before.last_price) AS night,
        r.open_ns - r.before.close_ns > 4 * 3600e9 AS is_long_night,
        r.first_square * r.length_ns / r.sampling_ns / nullif(r.other_squares, 0) AS first_ratio
    FROM (
        SELECT *, CASE WHEN trade_date - lag(trade_date) OVER days <= 14 THEN
            lag({last_price: last_price, close_ns: close_ns, squares: other_squares, is_rescaled: is_rescaled}) OVER days
        END AS before
        FROM recent WINDOW days AS (PARTITION BY symbol ORDER BY trade_date)
    ) r, limits
),
-- One day's file often shows nothing about how to read it. The recent files that were read alike then speak for it.
suggestions AS (
    SELECT symbol, trade_date, json_merge_patch(
        CASE WHEN clock IS NULL AND avg((clock <> '{}')::INTEGER) OVER alike > 0.5
            THEN arg_max(clock, (trade_date, clock)) FILTER (clock <> '{}') OVER alike ELSE '{}' END,
        CASE WHEN stamp IS NULL AND avg((stamp <> '{}')::INTEGER) OVER alike > 0.5
            THEN arg_max(stamp, (trade_date, stamp)) FILTER (stamp <> '{}') OVER alike ELSE '{}' END
    )::VARCHAR AS options
    FROM (
        SELECT DISTINCT symbol, trade_date, kind, claims, suggested_clock_options AS clock, suggested_stamp_options AS stamp
        FROM work.blocks_in_force JOIN firsts USING (symbol) WHERE trade_date >= first - 14
        AND symbol IN (SELECT symbol FROM work.blocks WHERE suggested_clock_options <> '{}' OR suggested_stamp_options <> '{}')
    )
    WINDOW alike AS (PARTITION BY symbol, kind, claims ORDER BY trade_date RANGE BETWEEN INTERVAL 14 DAYS PRECEDING AND CURRENT ROW)
),
advice AS (SELECT symbol, trade_date, max(options) AS earlier_options FROM suggestions WHERE options <> '{}' GROUP BY ALL),
judged AS (
    SELECT *,
        -- Prices that run on without a night are right. These hold the night if the first return is too large too.
        coalesce(
            night = 0 AND is_long_night AND avg((night = 0 AND is_long_night)::INTEGER) OVER fortnight >= most_nights
            AND (first_ratio > lone_ratio OR median(CASE WHEN night = 0 THEN first_ratio END) OVER fortnight
                > (lively_ratio + chance_ratio / count(CASE WHEN night = 0 THEN 1 END) OVER fortnight) * CASE kind WHEN 'bars' THEN bar_factor ELSE 1 END),
            false
        ) AS is_open_stale,
        coalesce(
            kind = 'bars' AND n_prices < 7 AND step_ns > 2 * median(CASE WHEN kind = 'bars' THEN step_ns END) OVER fortnight,
            false
        ) AS is_step_unusual
    FROM nights WINDOW fortnight AS (PARTITION BY symbol ORDER BY trade_date RANGE BETWEEN INTERVAL 14 DAYS PRECEDING AND CURRENT ROW)
),
contexts AS (
    SELECT symbol, trade_date, is_open_stale, is_step_unusual, earlier_options,
        CASE
            WHEN abs(night) > $max_lone_move
                OR (abs(abs(night) - ln(1.5)) < near_split AND night ^ 2 > split_ratio * greatest(other_squares, before.squares))
                THEN format('the price changes by a factor of {:.3g} overnight: probably a split or a change of units', exp(least(night, 700)))
            WHEN is_open_stale THEN 'the first price is carried over from the day before'
            WHEN is_rescaled + before.is_rescaled > 0 THEN 'overlapping files give these days at different price levels'
        END AS night_flag
    FROM judged LEFT JOIN advice USING (symbol, trade_date)
    WHERE trade_date >= first
)
FROM contexts WHERE is_open_stale OR is_step_unusual OR earlier_options IS NOT NULL OR night_flag IS NOT NULL
