"""The only code that parses users' files, and the writers that mirror it."""
