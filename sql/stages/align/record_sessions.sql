INSERT INTO work.group_sessions BY NAME
SELECT $group_name AS group_name, trade_date, edges_ns, $step_ns AS step_ns, is_regular, has_odd_hours,
    portfolio_doubt, is_night_long, lead(trade_date) OVER days AS next_date, lead(is_regular) OVER days AS is_next_regular
FROM shared WINDOW days AS (ORDER BY trade_date);

INSERT INTO work.group_dates BY NAME
FROM (
    SELECT $group_name AS group_name, unnest($markets::VARCHAR[]) AS market, unnest(market_dates) AS trade_date,
        shared.trade_date AS group_date
    FROM shared
)
WHERE trade_date IS NOT NULL;

INSERT INTO work.sessions BY NAME
SELECT 'portfolio ' || $group_name AS market, trade_date, row_number() OVER (ORDER BY trade_date) AS ordinal,
    edges_ns[1] AS open_ns, edges_ns[-1] AS close_ns, NOT is_regular AS is_short, edges_ns, length_ns, false AS is_guessed
FROM shared WHERE is_portfolio_day;
