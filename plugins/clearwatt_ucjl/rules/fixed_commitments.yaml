# Periods in which a unit must be online, or must be off.
data:
  fixed_commitments: {file: fixed_commitments.csv, index: [unit, period]}

constraints:
  fixed_commitment:
    expression: online == fixed_commitments.online
    where: defined(fixed_commitments.online)
