"""Where the periods come from: a market's own tables, or a daemon's ledger."""
