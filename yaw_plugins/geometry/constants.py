"""Physical constants, in metres, seconds and radians."""

# WGS 84
EARTH_GM = 3.986004418e14
EARTH_RADIUS = 6378137.0
EARTH_FLATTENING = 1 / 298.257223563
EARTH_ROTATION = 7.2921151467e-5
EARTH_J2 = 1.08263e-3

# IAU 2012 resolution B2 and 2015 resolution B3
ASTRONOMICAL_UNIT = 149597870700.0
SUN_RADIUS = 6.957e8

# IAU working group on cartographic coordinates: the mean radius
MOON_RADIUS = 1737.4e3
# IAU 2009 system of astronomical constants: the ratios of the masses
MOON_GM = 1.23000371e-2 * EARTH_GM
SUN_GM = 332946.0487 * EARTH_GM
SPEED_OF_LIGHT = 299792458.0
DAY = 86400.0
WEEK = 7 * DAY
