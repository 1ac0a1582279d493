"""The version of PRISM."""

VERSION = "0.2.0"
