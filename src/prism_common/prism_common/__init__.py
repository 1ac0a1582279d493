"""The code that every other PRISM package builds on. Every module is private."""
