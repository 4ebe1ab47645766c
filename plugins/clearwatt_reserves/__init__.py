"""Reserve products, bought together with energy."""
