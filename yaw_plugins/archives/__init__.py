"""Products by date from the public archives. Only this package uses the network."""
