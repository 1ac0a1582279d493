"""PRISM itself. Every module is private: docs/reference.md lists what programs may rely on."""
