"""Methods of slices, and their search. Reads a section, and knows no probability."""
