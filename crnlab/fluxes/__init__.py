"""Thermodynamically feasible currents, Sec. V B of the paper."""
