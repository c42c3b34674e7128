SELECT k.symbol, group_date AS trade_date, group_name, other_symbol, covariance AS kernel_covariance,
    correlation AS kernel_correlation, beta AS kernel_beta, n_returns AS n_refresh_returns, flag AS kernel_flag
FROM work.group_kernels k SEMI JOIN days d ON d.symbol = group_name AND d.trade_date = group_date
