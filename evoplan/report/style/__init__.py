"""The types that a figure's description is made of, and the colours."""
