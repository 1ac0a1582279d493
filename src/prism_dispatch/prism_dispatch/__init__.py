"""Decides which robot does which task, which robot charges, and where robots rest."""
