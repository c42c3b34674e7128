-- Descriptions that take the place of those in released migrations, which are never edited. This file is read for
-- its `--:` comments only, and is never run.

ALTER TABLE daily_quality
    status --: ok; warning (the day is used, and reasons says what is in doubt); quarantined (the day has no results, and later filters and forecasts skip it); or missing (no data came)
    sampling --: The grid of the returns, such as 5min. The value tick means that every clean price is used
    n_merged --: Merged into another row with the same timestamp, or into the same bar

ALTER TABLE check_results --: Each check that a day failed
    check_name --: The check. Its threshold is the setting of this name, if there is one

ALTER TABLE daily_measures
    value --: A daily variance in squared log returns. Quarticities are in the square of that unit, and rskew and rkurt have no unit

ALTER TABLE day_runs
    stage --: The stage, such as clean, measure or predict

ALTER TABLE decisions --: What people decided about the data, and why
    action --: withdraw, withdraw_last_version, accept, retire, rename or prune. An undoing has _undo at its end

ALTER TABLE source_files --: Every version of every file offered to the pipeline, and each file that failed
    path --: Where the file was, relative to the workspace if inside it. An earlier version has # and its file_id at the end
    status --: ingested; partial (a backfill took some of it); withdrawn; superseded (a later version has come, and this one supplies only the days that the later one lacks); reverted (by withdraw --last-version); failed; or removed (it failed, and is no longer there)
    error --: Why it failed. A file that failed has a row of its own, and its earlier versions stay in use
    read_options --: The reading options in force, as JSON

ALTER TABLE headline --: One row with the choices that daily_summary and the report show, which are the first of each list in the settings
    filter_measure --: The measure that is filtered: the first in the settings that is a variance
    predict_measure --: The measure that is forecast: the first in the settings that is a variance

ALTER TABLE schema_version --: The format versions that this workspace has been through
    version --: The format version

ALTER TABLE variance_intervals --: Confidence intervals for each measure's true value. Around rv and the measures on ticks that is the day's quadratic variation, jumps included; around rv_trunc, bv and the like it is the variance apart from jumps

ALTER TABLE jump_tests --: The older test of Barndorff-Nielsen and Shephard, and realized variance split by its verdict. Zero returns make it fire falsely, so daily_summary uses daily_jumps
