"""Reading and writing networks and kinetic models."""
