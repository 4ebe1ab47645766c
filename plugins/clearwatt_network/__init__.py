"""DC power flow: line limits, flows and nodal prices."""
