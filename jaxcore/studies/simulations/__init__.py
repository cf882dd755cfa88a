"""The parts of a simulation: how networks are drawn, seeded and measured."""
