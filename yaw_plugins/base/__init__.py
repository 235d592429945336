"""What every other package may use: array types, fronts, parameters and tuned arithmetic."""
