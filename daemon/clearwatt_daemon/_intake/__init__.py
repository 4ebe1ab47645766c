"""From a file in the inbox to accepted rows, or to the reasons for refusing it."""
