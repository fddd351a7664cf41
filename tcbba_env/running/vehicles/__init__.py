"""Plans in the formats of maps, GPS devices and autopilots."""
