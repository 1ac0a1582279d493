"""How robots run PRISM with no shared clock and with a radio that may fail. No I/O."""
