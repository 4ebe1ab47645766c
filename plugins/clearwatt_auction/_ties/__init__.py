"""Steps of equal price, and how they share what is accepted."""
