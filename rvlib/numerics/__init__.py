"""What the numerical packages share: checked arguments, arrays, Arrow tables, windows and compiling. Internal."""
