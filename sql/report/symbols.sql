-- Each symbol, the periods of its data files, and whether it has fallen behind the others.
WITH months AS (
    SELECT symbol, year(trade_date) AS year, quarter(trade_date) AS quarter, month(trade_date) AS month,
        max(trade_date) AS last_day,
        max(trade_date) FILTER (status IN ('ok', 'warning')) AS last_usable_day
    FROM daily_quality GROUP BY ALL
), named AS (
    SELECT *, max(last_day) OVER (PARTITION BY symbol) AS latest,
        CASE
            WHEN year < year(latest) THEN year::VARCHAR
            WHEN quarter < quarter(latest) THEN printf('%dQ%d', year, quarter)
            ELSE printf('%dQ%dM%02d', year, quarter, month)
        END AS period
    FROM months
), spans AS (
    SELECT symbol, list_sort(list(DISTINCT period)) AS periods, max(last_day) AS last_day,
        max(last_usable_day) AS last_usable_day
    FROM named GROUP BY symbol
)
SELECT symbol, calendar, days_per_year, periods, last_day, last_usable_day, last_date, next_close_utc,
    -- A symbol on another calendar may be one day ahead just because its market closes earlier, so it counts
    -- only when it is further ahead than that.
    coalesce(next_date <= max(last_date) OVER (PARTITION BY calendar) OR next_date < max(last_date) OVER (), false)
        AS is_behind,
    max(last_date) OVER () - last_date AS days_behind
FROM spans JOIN symbols USING (symbol) LEFT JOIN freshness USING (symbol)
ORDER BY symbol
