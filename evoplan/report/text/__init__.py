"""Numbers and sentences, which the page shares with the terminal."""
