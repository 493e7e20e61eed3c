"""The engines and what they share. None of them knows any model."""
