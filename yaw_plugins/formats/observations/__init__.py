"""What receivers and engines write: RINEX observations and phase residuals."""
