// For Browser: up to 250 nodes, the stooges and the swayed first, then those near the threshold.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id
RETURN n, run.status AS run_status
ORDER BY coalesce(n.fj_stooge OR n.fj_swayed, n.fj_protected, false) DESC,
  abs(n.fj_equilibrium - run.threshold)
LIMIT 250
