"""One module per format. Each returns a `Source`: what the file says, with nothing guessed or overridden."""
