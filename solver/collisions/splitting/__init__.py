"""The collinear processes a ↔ b c, in the form of Arnold, Moore and Yaffe (hep-ph/0209353)."""
