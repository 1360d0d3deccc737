"""Where work runs, and how it is watched and stopped. Nothing here knows what the work is."""
