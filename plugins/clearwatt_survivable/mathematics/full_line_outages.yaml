# `outage_factors` has a row for each line and each other line that may be lost.

when: writes_line_outages

constraints:
  line_outage_limit:
    expression: >-
      -emergency_limit[outage_factors.line]
      <= flow[outage_factors.line] + outage_factors.share * flow[outage_factors.lost_line]
      <= emergency_limit[outage_factors.line]
    measured_in: MW
    description: A line can take on its share of the flow of any line that is lost (12).
