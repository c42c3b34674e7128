-- The days of the groups for which `fresh` differs from the stored kernels of `days`.
SELECT DISTINCT group_name AS symbol, group_date AS trade_date FROM (
    SELECT group_name, group_date
    FROM (FROM work.group_kernels SEMI JOIN days USING (symbol, trade_date) UNION ALL BY NAME FROM fresh)
    GROUP BY symbol, group_name, group_date, other_symbol, covariance, correlation, beta, n_returns HAVING count(*) = 1
)
