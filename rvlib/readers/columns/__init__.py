"""What each column is for, and turning its cells into prices and symbols."""
