"""The `wec` command."""
