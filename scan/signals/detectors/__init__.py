"""The noise of gravitational-wave detectors. Frequencies are in Hz, and amplitudes are h²Ω."""
