"""The backends that run in this process: Aer, and fake devices."""
