INSERT INTO draft.published_history BY NAME
FROM main.published_history WHERE run_id > (SELECT coalesce(max(run_id), -1) FROM draft.published_history)
