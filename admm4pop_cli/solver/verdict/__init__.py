"""What an outcome amounts to on the user's own problem: its measures, status and message."""
