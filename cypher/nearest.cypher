// The voters who settle nearest the threshold, before any intervention.
// :param limit => 25
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND coalesce(n.fj_voter, true)
RETURN n[run.key] AS id, n[run.name] AS name,
  n.fj_equilibrium AS before, n.fj_after AS after,
  abs(n.fj_equilibrium - run.threshold) AS distance, run.status AS run_status
ORDER BY distance, id LIMIT $limit
