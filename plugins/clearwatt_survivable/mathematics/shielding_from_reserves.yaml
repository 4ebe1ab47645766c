when: shields_from_reserves

constraints:
  exposure:
    expression: exposed == sum(reserve, over=unit)
    description: As much may be exposed as the reserves can replace.
  shielding:
    expression: exposed + unshielded >= output
    where: is_supplier
    requirement: true
    measured_in: MW
    description: No supplier sells more than all the reserve that is held (5).
