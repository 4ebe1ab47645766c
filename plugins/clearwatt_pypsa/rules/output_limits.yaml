# Output that `p_min_pu`, `p_max_pu` or `p_set` keeps away from zero.
data:
  output_limits: {file: output_limits.csv, index: [unit, period]}
constraints:
  least_output: {expression: injection >= output_limits.min_mw, where: defined(output_limits.min_mw)}
  most_output: {expression: injection <= output_limits.max_mw, where: defined(output_limits.max_mw)}
