"""Probabilistic derating: how likely a design is to meet its reliability requirement when its stresses vary."""
