"""The public page, API and metrics, and each participant's own."""
