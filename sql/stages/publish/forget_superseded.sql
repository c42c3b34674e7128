DELETE FROM work.pending WHERE starts_with(stage, $prefix) AND symbol NOT IN (SELECT symbol FROM held_back)
