"""Who does which task, and where robots rest."""
