-- The data file of one group, as JSON: its last day's betas, and the correlations of its first $most members.
WITH members AS (FROM group_members WHERE group_name = $group_name),
last_day AS (SELECT max(trade_date) AS trade_date FROM daily_covariances WHERE group_name = $group_name),
betas AS (
    SELECT list({
        symbol: symbol, weight: weight, beta: round(beta, 4), lower: round(beta_lower, 4), upper: round(beta_upper, 4),
        correlation: round(correlation, 4), flag: flag
    } ORDER BY position) AS betas, max(n_returns) AS n_returns
    FROM members LEFT JOIN (
        FROM daily_betas SEMI JOIN last_day USING (trade_date) SEMI JOIN headline USING (level)
    ) USING (group_name, symbol)
),
shown AS (SELECT symbol, position FROM members WHERE position < $most),
pairs AS (
    SELECT true AS is_forecast, symbol, other_symbol, correlation, flag
    FROM covariance_forecasts SEMI JOIN last_day USING (trade_date) WHERE group_name = $group_name
    UNION ALL
    SELECT false, symbol, other_symbol, correlation, flag
    FROM daily_covariances SEMI JOIN last_day USING (trade_date) WHERE group_name = $group_name
),
cells AS (
    SELECT is_forecast, list_sort(list([own.position, other.position, round(correlation, 3)])) AS cells,
        list_sort(list(own.position) FILTER (own.position = other.position AND flag LIKE '%thin%')) AS thin
    FROM pairs JOIN shown own USING (symbol) JOIN shown other ON other.symbol = other_symbol
    GROUP BY is_forecast
    HAVING is_forecast OR (SELECT count(*) FROM members) <= $most_for_all_pairs
)
SELECT json_object(
    'date', (FROM last_day), 'n_returns', n_returns, 'betas', betas,
    'matrices', (SELECT coalesce(list({isForecast: is_forecast, cells: cells, thin: thin} ORDER BY is_forecast DESC), []) FROM cells)
) AS content
FROM betas
