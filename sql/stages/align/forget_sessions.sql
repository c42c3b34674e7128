DELETE FROM work.group_sessions WHERE group_name = $group_name;
DELETE FROM work.group_dates WHERE group_name = $group_name;
DELETE FROM work.sessions WHERE market = 'portfolio ' || $group_name;
DELETE FROM symbols WHERE symbol = $group_name AND symbol NOT IN (SELECT symbol FROM work.symbol_states);
