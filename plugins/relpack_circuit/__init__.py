"""Stresses from a board file, a netlist or a simulation."""
