"""Stresses from a SPICE netlist and the raw file of its simulation."""
