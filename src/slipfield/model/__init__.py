"""The one place where fields meet mechanics: u -> FOS, failure modes and design."""
