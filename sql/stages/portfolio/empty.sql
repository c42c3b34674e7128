SELECT symbol FROM work.portfolios
WHERE symbol IN (SELECT symbol FROM work.pending WHERE stage = 'portfolio') AND symbol NOT IN (SELECT symbol FROM wanted)
ORDER BY symbol
