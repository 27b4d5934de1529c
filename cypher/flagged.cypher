// The flagged accounts and the voters whom they swayed, after `impact --write`.
MATCH (run:FJRun {prefix: 'fj_'}) WHERE run.written IS NOT NULL
WITH run ORDER BY run.superseded_by IS NULL DESC, run.written DESC LIMIT 1
MATCH (n:FJNode) WHERE n.fj_run = run.id AND (n.fj_flagged OR n.fj_swayed AND NOT n.fj_flagged)
RETURN n[run.key] AS id, n[run.name] AS name,
  n.fj_flagged AS flagged, n.fj_equilibrium AS with_flagged,
  n.fj_without_flagged AS without_flagged, run.status AS run_status
ORDER BY flagged DESC, id
