"""One store of phase-space integrals, from which the eigenbasis of any amplitudes is put together."""
