SELECT DISTINCT group_name FROM group_members SEMI JOIN (FROM work.pending WHERE stage = 'align') USING (symbol)
