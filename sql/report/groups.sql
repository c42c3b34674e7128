SELECT group_name AS name, any_value(symbol) FILTER (is_benchmark) AS benchmark, any_value(sampling) AS sampling,
    count(weight) > 0 AS has_portfolio, list(symbol ORDER BY position) AS members
FROM group_members GROUP BY group_name ORDER BY group_name
