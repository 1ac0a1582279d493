"""Who does which task, who charges, and where robots rest."""
