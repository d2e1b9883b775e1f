"""Aer, noisy devices and IBM Runtime, behind one small interface."""
