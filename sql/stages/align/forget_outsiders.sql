-- There is nothing to do for a symbol that is in no group and has never been in one.
DELETE FROM work.pending WHERE stage = 'align'
AND symbol NOT IN (SELECT symbol FROM group_members UNION SELECT symbol FROM work.group_returns)
