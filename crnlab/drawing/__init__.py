"""Pictures of networks and matrices, in one style."""
