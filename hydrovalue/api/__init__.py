"""What the public functions return: results with DataFrames, which print in a few lines."""
