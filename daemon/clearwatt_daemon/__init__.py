"""The daemon: it takes bid files, clears them at each gate, and keeps a ledger of both."""
