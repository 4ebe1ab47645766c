when: defined(shielded_mw)

constraints:
  exposure:
    expression: exposed == sum(output, over=unit) - shielded_mw
    description: All but a fixed amount may be exposed.
  shielding:
    expression: exposed + unshielded >= output
    requirement: true
    measured_in: MW
    description: Without any one supplier, the others still deliver the shielded demand (5).
