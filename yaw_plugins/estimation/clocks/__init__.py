"""The attitude that a product's clocks were made with, read from the wind-up in them."""
