"""Questions to a ledger, and corrections of it. None of them needs the daemon to be stopped."""
