// The voters whose vote changed.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND n.fj_swayed
RETURN n[run.key] AS id, n[run.name] AS name,
  n.fj_equilibrium AS before, n.fj_after AS after,
  n.fj_stooge AS stooge, run.status AS run_status
ORDER BY id
