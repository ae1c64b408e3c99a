"""Published statements as executable checks."""
