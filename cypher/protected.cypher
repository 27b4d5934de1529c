// The accounts to protect, most urgent first, after `harden --write`.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC
WITH collect(run) AS runs UNWIND runs[..1] AS run
WITH run, ([each IN runs WHERE each.superseded_by IS NULL
  AND 'protected' IN each.node_properties] + run)[0] AS defence
MATCH (n:FJNode) WHERE n.fj_run = run.id AND n.fj_protected
RETURN n[run.key] AS id, n[run.name] AS name,
  n.fj_equilibrium AS equilibrium,
  defence.cost_before AS cost_before, defence.cost_after AS cost_after, run.status AS run_status
ORDER BY [place IN range(0, size(defence.protected_ids) - 1)
  WHERE toString(defence.protected_ids[place]) = toString(id)][0]
