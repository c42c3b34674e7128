SELECT symbol, trade_date, status, vol_pct, vol_lower_pct, vol_upper_pct, filtered_vol_pct, next_lower_pct, next_upper_pct,
    precise_vol_pct
FROM latest WHERE list_contains($symbols, symbol)
