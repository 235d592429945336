"""From a network's RINEX files to phase residuals, with every clock free at every epoch."""
