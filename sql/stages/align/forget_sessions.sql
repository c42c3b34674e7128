DELETE FROM work.group_sessions WHERE group_name = $group_name;
DELETE FROM work.group_dates WHERE group_name = $group_name;
DELETE FROM work.sessions WHERE market = 'portfolio ' || $group_name;
