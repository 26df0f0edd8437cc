"""The one way to read a table: its cells, what its headings mean, and its units, voids and dates."""
