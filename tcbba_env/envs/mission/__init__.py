"""`mission_v0`: agents send any bytes, and set their own routes."""
