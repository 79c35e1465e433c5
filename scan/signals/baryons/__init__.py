"""The baryon asymmetry."""
