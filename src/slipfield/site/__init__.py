"""Site files, their readings, and the soil model that fits them. Knows no slopes."""
