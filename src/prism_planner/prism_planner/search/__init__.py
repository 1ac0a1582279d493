"""Paths for one network: the compiled kernel, and the ladder of solvers on it."""
