"""The paper's experiments, the benchmark suites and `prism sweep`. Every module is private."""
