"""What all formats share: compression, encodings, limits, errors and atomic output."""
