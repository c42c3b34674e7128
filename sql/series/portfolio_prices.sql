-- The portfolios among `days`, with the columns of work.clean_days that measuring needs.
SELECT *, 'bars' AS kind, sampling_ns AS step_ns, len(price) AS n_prices, 0.0::DOUBLE AS removed_step, 0 AS n_lacking_open
FROM work.portfolio_days SEMI JOIN days USING (symbol, trade_date) ORDER BY symbol, trade_date
