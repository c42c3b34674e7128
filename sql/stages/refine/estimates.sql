-- For each of `days` in its order, the figure around which the intervals of one measure on ticks are built.
SELECT coalesce(s.unbiased, m.value) AS estimate
FROM days
LEFT JOIN (FROM daily_measures WHERE measure = $measure) m USING (symbol, trade_date)
LEFT JOIN (FROM work.noise_summaries WHERE measure = $measure) s USING (symbol, trade_date)
ORDER BY symbol, trade_date
