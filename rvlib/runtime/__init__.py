"""What runs a stage: the run, its queues, chunks of days, workers and progress. Internal.

This package knows no stage by name, apart from `ingest` and `publish`. It works from the declarations in `stage.py`.
"""
