-- The pairs in `sides` whose two sides hold different rows between two times. Equal rows cancel in the sum.
SELECT pair
FROM (SELECT block_id, time_ns AS at_ns, hash(*COLUMNS(lambda name: name NOT IN ('block_id', 'seq', 'volume'))) AS digest FROM ticks)
JOIN sides USING (block_id)
WHERE at_ns > after_ns AND at_ns < before_ns
GROUP BY pair HAVING sum(sign * digest::HUGEINT) <> 0
