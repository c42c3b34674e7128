"""`rvlib.daily` and `rvlib.daily_covariances`, which run the stages on prices in memory. Internal."""
