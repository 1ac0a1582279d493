"""Reads users' files, and turns a map in metres into a planning grid."""
