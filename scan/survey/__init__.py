"""Opening, selecting, refining and exporting runs."""
