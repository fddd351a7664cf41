"""Small tools that know nothing of missions: errors, files, locks, memory and names."""
