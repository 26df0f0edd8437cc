"""The tables and figures of Anhiem's three papers, from the studies in config/paper."""
