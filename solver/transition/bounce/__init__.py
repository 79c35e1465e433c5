"""The bounce: the critical bubble in three dimensions, or the tunnelling one in four."""
