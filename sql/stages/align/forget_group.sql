DELETE FROM group_members WHERE group_name = $group_name;
DELETE FROM symbols WHERE symbol = $group_name AND symbol NOT IN (SELECT symbol FROM work.symbol_states);
