"""What several stages work on: each day's clean prices and grid returns, and each symbol's history. Internal."""
