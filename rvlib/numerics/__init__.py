"""What the numerical packages share: checked arguments, arrays of days, histories and compiling. Internal."""
