"""Files about spacecraft: ANTEX, SINEX and the user's configuration."""
