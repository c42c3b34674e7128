-- The pairs in `sides` whose two sides hold different rows between two times, or one venue's bars with one timestamp in
-- another order. Equal rows cancel in the sum. Volumes do not count: they are no reason to give up the rest of a day.
SELECT pair FROM (
    SELECT pair, sign, hash(digest, is_bars::INTEGER * row_number() OVER (PARTITION BY pair, sign, at_ns, venue ORDER BY block_id, seq)) AS digest
    FROM (SELECT block_id, seq, time_ns AS at_ns, venue_id AS venue, hash(*COLUMNS(lambda name: name NOT IN ('block_id', 'seq', 'volume'))) AS digest FROM ticks)
    JOIN sides USING (block_id) JOIN own USING (block_id)
    WHERE at_ns > after_ns AND at_ns < before_ns
)
GROUP BY pair HAVING sum(sign * digest::HUGEINT) <> 0
