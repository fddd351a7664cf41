"""Reproduces Argyle, Casbeer and Beard. `docs/paper-claims.md` says what holds."""
