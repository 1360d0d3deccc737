"""Other numbers for a problem that has been prepared."""
