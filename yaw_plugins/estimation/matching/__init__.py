"""Matching a product: how far its attitude is from ours, and the settings that reproduce it."""
