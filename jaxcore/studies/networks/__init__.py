"""The parts of studies that set one actual network beside its theory."""
