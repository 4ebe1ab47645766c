# `outage_factors` has a row for each line and each other line that may be lost, in each topology: each
# set of lines that is in service in some period.

when: writes_line_outages

constraints:
  line_outage_limit:
    expression: >-
      -emergency_limit[outage_factors.line]
      <= flow[outage_factors.line] + outage_factors.share * flow[outage_factors.lost_line]
      <= emergency_limit[outage_factors.line]
    where: outage_factors.topology == topology_of_period
    measured_in: MW
    description: A line can take on its share of the flow of any line that is lost (12).
