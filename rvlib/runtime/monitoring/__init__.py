"""Making failures heard: the record of each run's outcome, the state of a workspace, and alerts.

Nothing here opens the warehouse, so all of it works while that is locked or damaged.
"""
