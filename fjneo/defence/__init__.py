"""Who matters, whom to protect, and how sure that is."""
