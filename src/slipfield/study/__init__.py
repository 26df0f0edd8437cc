"""Read, check and expand a study file into frozen cases."""
