"""When gates close, and what each delivers."""
