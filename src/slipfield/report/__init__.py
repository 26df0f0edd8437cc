"""Tables, figures and the HTML page. Reads datasets and computes no result."""
