"""The units and constants that the formats share."""

import math

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
VOLTS = {"": 1.0, "v": 1.0, "kv": 1e3, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
SPEED_OF_LIGHT_M_S = 299_792_458.0

WATTS_PER_SQUARE_VOLT = 4 * math.pi / (2 * 376.730313)
"""The power of an isotropic source whose rE has a peak of one volt."""
