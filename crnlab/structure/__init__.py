"""Exact algebra: networks, labelled vectors and matrices, and their geometry."""
