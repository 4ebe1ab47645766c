"""From accepted rows to the result of one gate."""
