// The nodes of the highest leverage, after `leverage --write`.
// :param limit => 25
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND n.fj_leverage > 0
RETURN n[run.key] AS id, n[run.name] AS name,
  n.fj_leverage AS leverage, n.fj_equilibrium AS equilibrium,
  run.status AS run_status
ORDER BY leverage DESC, id LIMIT $limit
