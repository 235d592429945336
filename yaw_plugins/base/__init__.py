"""What every other package may use: array types, fronts and parameters."""
