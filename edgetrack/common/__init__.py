"""The plain data and arithmetic that every stage shares."""
