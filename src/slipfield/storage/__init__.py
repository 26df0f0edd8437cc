"""Result files: their format, and what a job reads and writes."""
