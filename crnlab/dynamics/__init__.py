"""Mass action: rate equations, thermodynamics, linear response and noise."""
