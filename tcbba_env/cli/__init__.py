"""The `tcbba` command."""
