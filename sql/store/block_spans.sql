SELECT block_id, min(time_ns) AS first_ns, max(time_ns) AS last_ns, count(*) AS n_rows FROM ({rows}) GROUP BY block_id
