"""The `prism` command. Every module is private."""
