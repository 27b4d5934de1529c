// The accounts to protect, most urgent first, after `harden --write`.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND n.fj_protected
RETURN n[run.key] AS id, n[run.name] AS name,
  n.fj_equilibrium AS equilibrium,
  run.cost_before AS cost_before, run.cost_after AS cost_after, run.status AS run_status
ORDER BY [place IN range(0, size(run.protected_ids) - 1)
  WHERE toString(run.protected_ids[place]) = toString(id)][0]
